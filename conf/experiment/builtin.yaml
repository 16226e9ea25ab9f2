# @package _global_
# A small model from simulated efforts alone, to build on. The model `builtin` is not made by
# this recipe, but by train_builtin.py.
defaults:
  - override /data: efforts
  - override /denoise: none
  - override /features: classical
  - override /head: softmax

data:
  people: 60
  rate_hz: 1000

features:
  names: [rms, mf, mpf, zc, slowing]

maps:
  history: 16 # short, so that the probability falls soon after a recovery

trainer:
  epoch_size: 8192
