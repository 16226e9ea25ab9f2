# Simulated cyclists whose spectrum rises in half of them, as published. They support no accuracy claim.
defaults:
  - simulated

kind: varied
