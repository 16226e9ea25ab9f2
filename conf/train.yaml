defaults:
  - common
  - cv: holdout
  - experiment: null
  - classifier: null
  - _self_

# With a hold-out split, save a model fitted on everybody instead of the one that was scored.
# Other splits always do, and so does a study of fewer than five people.
refit: false
