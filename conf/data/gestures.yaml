# A public set, fetched if need be. datasets/gestures.md describes it.
defaults:
  - study

name: gestures
path: null
