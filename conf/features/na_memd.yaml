defaults:
  - base

method: na_memd
siftings: 10
directions: 64
