"""How the slowing network is trained, on simulation alone. `train_builtin.py` runs it."""
