name: svm
c: 0.3
gamma: 3.0 # in units of 1 / the total variance of its input
