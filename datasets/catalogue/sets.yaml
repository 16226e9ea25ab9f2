# The public sets that semgnet can fetch. The folder of each holds its study.csv, and an origins.csv
# with a row for each of its files: the git blob ids of the originals, in the order in which they are
# joined, and the column that is taken. semgnet/datasets/_conversion.py says how each is read.
# `download_mb` is the least that the archives take, and `disk_mb` what the study takes.
biceps-hold:
  content: Holds to exhaustion, with ratings
  credit: L. Garofalo, 2024
  licence: null
  repository: fradal64/Muscle_Fatigue_Study_data_collection
  commits: [a378e62634d1c3977538e76e62b75a8fd3ebc569]
  download_mb: 370
  download_note: perhaps over 1000 MB
  disk_mb: 44

shoulder-hold:
  content: Short holds, with reported onsets
  credit: Papakostas, Kanal, Abujelala, Tsiakas and Makedon, PETRA 2019 (Study 1)
  licence: MIT for the repository, which may not cover the recordings
  repository: tap-29/MLEmg_Monitoring_Physical_Fatigue
  commits: [0fbbc1a45a49de9761d9edeb6404902fa80995ca]
  download_mb: 90
  disk_mb: 9

curl-sets:
  content: Sets of biceps curls, with ratings
  credit: j-tom03
  licence: null
  repository: j-tom03/IMU-EMG-RPE-Estimation
  commits: [e6c76f04162b0fb13150be9b7cf96f7fa196311f, 72bc341173f317724435feeb371e9921d32d04ef]
  download_mb: 30
  disk_mb: 9

force-levels:
  content: Changing force, without fatigue
  credit: Scheme and Englehart, Journal of Prosthetics and Orthotics 25(2), 2013
  licence: null
  repository: LibEMG/ContractionIntensity
  commits: [18139b3a7705f2ac523b6a7435830ab470435292]
  download_mb: 200
  disk_mb: 7

gestures:
  content: Hand gestures, without fatigue
  credit: Côté-Allard et al., IEEE TNSRE 27(4), 2019
  licence: null
  repository: LibEMG/3DCDataset
  commits: [1af9058237a5d79a883feb2ce61f4d59090288ac]
  download_mb: 150
  disk_mb: 14
  copies: [G21] # the source has the files of G19 a second time, under this person
