# The settings of evaluate. The protocol fixes the studies, their onsets and the splits, so of `data`,
# `labels` and `cv` only data.rate_hz and labels.margin_s count.
defaults:
  - common
  - cv: loso
  - experiment: null
  - classifier: null
  - _self_

model: null # a saved model to score, instead of training

hydra:
  hydra_logging:
    loggers:
      fontTools: {level: WARNING} # which would report on each PDF of the leaderboard
  callbacks:
    leaderboard:
      _target_: semgnet.cli._benchmark.RankSweep
