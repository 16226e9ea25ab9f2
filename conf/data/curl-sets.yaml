# A public set, fetched if need be. datasets/curl-sets.md describes it.
defaults:
  - study

name: curl-sets
path: null
