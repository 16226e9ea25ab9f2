name: gru
units: 16
