# LEAKY: splits windows, not people. Only for comparison with papers that do so.
name: windows
folds: 10
