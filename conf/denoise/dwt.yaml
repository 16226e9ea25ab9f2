method: dwt
band: [10, 200] # Hz; modes whose median frequency lies here are kept
