# @package _global_
defaults:
  - override /backbone: none
  - override /head: svm
