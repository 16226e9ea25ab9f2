accelerator: cpu
threads: 1 # torch's; these networks are too small to gain from more
logger: none # csv or tensorboard; logs go to logs/ in the run folder
optimizer: adam # or adadelta
learning_rate: 0.002
weight_decay: 0.01
max_epochs: 12
fine_tune_epochs: 8 # the limit with init=MODEL
patience: 3 # epochs without a better validation loss before training stops
batch_size: 128
epoch_size: 2048 # examples drawn per epoch, both classes and all people equally likely
head_examples: 2000 # the most that an SVM is fitted on
refit_head: true # once calibrated, the head learns from the validation people too
trendless_share: 0.2 # weight of detrended copies in the not-fatigued class; 0 is off
jitter: 0.3 # random error given to the baseline in training, in SDs of each feature
