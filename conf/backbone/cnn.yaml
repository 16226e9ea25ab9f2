name: cnn
filters: [16, 8]
kernel: 5
pooling: max
