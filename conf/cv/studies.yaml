# Each of several studies is left out in turn.
name: studies
validation_share: 0.2
