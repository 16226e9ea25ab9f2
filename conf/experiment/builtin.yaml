# @package _global_
# The recipe of the model `builtin`, which learns from simulated efforts alone.
defaults:
  - override /data: efforts
  - override /denoise: none
  - override /features: classical
  - override /head: softmax

data:
  people: 60
  rate_hz: 1000

features:
  names: [rms, mf, mpf, zc, compression]

maps:
  history: 16 # short, so that the probability falls soon after a recovery

trainer:
  epoch_size: 8192
