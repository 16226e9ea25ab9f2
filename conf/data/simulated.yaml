# A small simulated cohort after the protocol of Wang et al. 2020. It supports no accuracy claim.
path: null # a study's folder, which takes the simulated cohort's place
channels: separate
rate_hz: null
people: 8
stage_s: 25 # seconds at each load
seed: 0
