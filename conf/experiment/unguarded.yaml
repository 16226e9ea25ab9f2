# @package _global_
# The default recipe of model format 1. It can score higher on a single protocol, but it takes a
# change of load for fatigue.
defaults:
  - override /features: emd_untracked

constants:
  svm_gamma: 5.0

network:
  guard: false
