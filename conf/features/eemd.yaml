defaults:
  - base

method: eemd
siftings: 10
trials: 100
noise: 0.2
