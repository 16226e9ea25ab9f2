defaults:
  - base

method: ceemd
siftings: 10
trials: 100
noise: 0.2
