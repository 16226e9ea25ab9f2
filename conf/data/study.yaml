path: ??? # the folder that holds study.csv, or a list of such folders
channels: separate # each muscle is an example; joint stacks them into one
rate_hz: null # the model's sampling rate; null takes the study's most common
