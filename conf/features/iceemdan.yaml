defaults:
  - base

method: iceemdan
siftings: 10
trials: 100
noise: 0.2
