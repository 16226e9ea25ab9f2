# The default set without its mode features.
names: [rms, iemg, mf, mpf, bse]
