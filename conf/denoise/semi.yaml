method: semi
threshold: auto # level, universal, or auto: level for the improved rule only
wavelet: db7
levels: 5
