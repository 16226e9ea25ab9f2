rule: rating # the first rating at or above the level
rating_level: 70
margin_s: 0 # windows this near the onset are left out of training, never out of scoring
