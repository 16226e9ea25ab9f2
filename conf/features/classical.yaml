# The default set without its mode features.
names: [rms, iemg, wl, mf, mpf, bse, zc, ssc, slowing]
