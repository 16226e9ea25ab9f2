defaults:
  - base

method: memd
siftings: 10
directions: 64
