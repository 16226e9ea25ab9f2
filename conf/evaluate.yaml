defaults:
  - common
  - cv: loso
  - experiment: null
  - classifier: null
  - _self_

model: null # a saved model to score on this study, instead of training
