# The default set with each mode's median frequency and energy share too.
defaults:
  - emd

names: [rms, iemg, wl, mf, mpf, bse, zc, ssc, mode_mif, mode_mf, mode_energy, slowing]
