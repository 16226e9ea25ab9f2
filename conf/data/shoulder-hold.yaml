# A public set, fetched if need be. datasets/shoulder-hold.md describes it.
defaults:
  - study

name: shoulder-hold
path: null
