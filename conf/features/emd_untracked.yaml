# The default set without the slowing.
defaults:
  - emd

names: [rms, iemg, wl, mf, mpf, bse, zc, ssc, mode_mif]
