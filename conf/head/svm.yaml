name: svm
c: ${oc.select:constants.svm_c,0.3}
gamma: ${oc.select:constants.svm_gamma,1.0} # in units of 1 / the total variance of its input
