name: tcn
filters: 16
kernel: 3
