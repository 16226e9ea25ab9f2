# What every decomposition's feature set shares. Further keys go to the decomposition.
names: [rms, iemg, mf, mpf, bse, mode_mf, mode_energy, mode_mif]
modes: 3
