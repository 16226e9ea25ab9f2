# @package _global_
defaults:
  - override /backbone: cnn
  - override /head: svm
