# The five features of Wang et al. 2020.
names: [rms, iemg, mpf, mf, bse]
