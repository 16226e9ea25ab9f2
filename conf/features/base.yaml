# What every decomposition's feature set shares. Further keys go to the decomposition.
names: [rms, iemg, wl, mf, mpf, bse, zc, ssc, mode_mif, slowing]
modes: 3
