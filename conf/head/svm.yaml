name: svm
c: 1.0
gamma: 1.0 # in units of 1 / the total variance of its input
