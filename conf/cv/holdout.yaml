name: holdout
test_share: 0.2
validation_share: 0.2
