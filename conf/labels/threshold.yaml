rule: threshold # VT1 from the gas file, unless fatigue_onset_s is filled in
method: vslope
margin_s: 0 # windows this near the onset are left out of training, never out of scoring; auto follows each threshold's interval
