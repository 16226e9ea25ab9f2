defaults:
  - _self_
  - data: simulated
  - denoise: improved
  - features: emd
  - labels: threshold
  - backbone: cnn
  - head: svm
  - trainer: cpu

seed: 0
out: runs/${now:%Y-%m-%d_%H-%M-%S}
overwrite: false # replace a finished run in `out`
init: null # a saved model to fine-tune
workers: null # threads for features; null takes this job's share of the cores
cache: null # null is $SEMGNET_CACHE, or ~/.cache/semgnet
plugins: [] # modules to import, which register features, backbones or heads

filter:
  band: [20, 450] # Hz; the upper edge is lowered to what the sampling rate can hold
  notch_hz: null # 50 or 60, with its harmonics
  order: 4

window:
  length_s: 1.5
  step_s: 1.5

maps:
  history: 48 # windows in a map; the last is the one to classify
  baseline_s: 7.5 # null keeps absolute values
  rest_ratio: 4 # a window this many times weaker than the baseline is rest; null is off; see docs/methods.md

network:
  rows: 9 # a map's history is averaged into this many rows, older ones longer; null keeps all
  hidden: 32 # units between the two dense layers
  dropout: 0.2
  members: 1 # networks trained side by side as an ensemble
  shortcut: 1.0 # an SVM sees the map too, with this weight against the backbone's vector; 0 is off
  # true: only a slowing spectrum can raise the probability, and load cannot. auto keeps that guard
  # where slowing explains the training people's labels.
  guard: auto

hydra:
  # semgnet writes the run folder itself, so that a failed run leaves nothing behind.
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${out}
    subdir: .
  job:
    chdir: false
  job_logging:
    disable_existing_loggers: false
    root:
      handlers: []
    handlers:
      file:
        delay: true
