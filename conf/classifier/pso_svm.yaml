# @package _global_
defaults:
  - override /backbone: none
  - override /head: pso_svm
