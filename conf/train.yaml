defaults:
  - common
  - cv: holdout
  - experiment: null
  - classifier: null
  - _self_

# With a hold-out split, save a model fitted on everybody instead of the one that was scored.
# Other splits always do.
refit: false
