name: loso
validation_share: 0.2
