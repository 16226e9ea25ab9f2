# Simulated cyclists, in half of whom the spectrum rises. They support no accuracy claim.
defaults:
  - simulated

kind: varied
