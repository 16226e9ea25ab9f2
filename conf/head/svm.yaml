name: svm
c: 0.3
gamma: 5.0 # in units of 1 / the total variance of its input
