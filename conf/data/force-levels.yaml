# A public set, fetched if need be. datasets/force-levels.md describes it.
defaults:
  - study

name: force-levels
path: null
