# The simulated cohort at the paper's size.
defaults:
  - simulated

people: 20
stage_s: 120
