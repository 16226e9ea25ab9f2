method: ceemd
band: [10, 200] # Hz; modes whose median frequency lies here are kept
max_imfs: 8
siftings: 10
trials: 100
noise: 0.2
