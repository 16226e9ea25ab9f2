# The default set without the tracked compression.
defaults:
  - emd

names: [rms, iemg, wl, mf, mpf, bse, zc, ssc, mode_mif]
