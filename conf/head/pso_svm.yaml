name: pso_svm
particles: 8
iterations: 6
folds: 3 # inner folds of training people
log_c: [-2, 2]
log_gamma: [-2.5, 1]
search_examples: 1200
