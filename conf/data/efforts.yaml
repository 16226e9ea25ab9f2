# Varied simulated efforts, eight a person. They support no accuracy claim.
defaults:
  - simulated

kind: efforts
