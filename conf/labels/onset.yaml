rule: onset # fatigue_onset_s only
margin_s: 0 # windows this near the onset are left out of training, never out of scoring
