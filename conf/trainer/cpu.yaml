accelerator: cpu
threads: 1 # torch's; these networks are too small to gain from more
logger: none # csv or tensorboard; logs go to logs/ in the run folder
optimizer: adadelta # or adam
learning_rate: 1.0
weight_decay: 1.0e-4
max_epochs: 32
fine_tune_epochs: 8 # the limit with init=MODEL
patience: 5 # epochs without a better validation loss before training stops
batch_size: 128
epoch_size: 4096 # examples drawn per epoch, both classes and all people equally likely
head_examples: 3000 # the most that an SVM is fitted on
trendless_share: 0.2 # weight of trendless copies in the not-fatigued class; 0 is off
noise: 0.0 # added to training maps, in standard deviations of each feature
