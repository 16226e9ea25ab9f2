defaults:
  - base

method: oceemd
siftings: 10
