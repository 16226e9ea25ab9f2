defaults:
  - base

method: dwt
