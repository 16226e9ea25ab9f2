# @package _global_
# The recipe of Wang, Sun and Sun 2020, without semgnet's additions.
defaults:
  - override /denoise: improved
  - override /features: wang2020
  - override /cv: kfold

# The paper gives neither, so these are the usual defaults. Only head=svm reads them.
constants:
  svm_c: 1.0
  svm_gamma: 1.0

maps:
  history: 8 # the paper does not say
  baseline_s: null
  rest_ratio: null

network:
  rows: null
  dropout: 0
  shortcut: 0
  members: 1
  guard: false

trainer:
  optimizer: adadelta
  learning_rate: 1.0
  weight_decay: 1.0e-4
  max_epochs: 32
  trendless_share: 0
  patience: 5
  refit_head: false
  jitter: 0
