names: [rms, mf, apen, sampen, mse, msesen, fuzzyen, lzc]
