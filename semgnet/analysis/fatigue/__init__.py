"""The work of `trend`: from recordings to a finding for each muscle, and studies of those."""
