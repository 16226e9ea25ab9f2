# A public set, fetched if need be. datasets/biceps-hold.md describes it.
defaults:
  - study

name: biceps-hold
path: null
