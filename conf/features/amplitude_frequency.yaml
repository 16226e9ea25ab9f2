# The second row of Table 2 in Wang et al. 2020.
names: [rms, iemg, mpf, mf]
