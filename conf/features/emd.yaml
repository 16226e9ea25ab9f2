defaults:
  - base

method: emd
siftings: 10
