# Both bounds over time, on every eighth of the 354 instances of PSPLIB that were open in November 2026.
experiments:
  one-thread:
    instances: &open
      j60:
        psplib: j60
        only: [j609_5, j6013_7]
      j90:
        psplib: j90
        only: [j905_3, j909_6, j9013_4, j9025_2, j9025_10, j9029_8, j9041_5, j9045_3, j9046_8]
      j120:
        psplib: j120
        only: [j1206_9, j1207_9, j12011_4, j12012_2, j12012_10, j12013_9, j12016_1, j12016_9, j12017_7, j12018_5,
          j12019_4, j12026_6, j12027_7, j12031_5, j12032_3, j12033_1, j12033_10, j12036_2, j12036_10, j12037_8,
          j12038_6, j12039_8, j12047_1, j12048_4, j12051_8, j12052_6, j12053_4, j12054_5, j12056_3, j12057_1,
          j12057_9, j12058_7, j12059_6, j12060_7]
    solvers: {er-bench: best}
    peers: {CP-SAT: cp-sat, CP Optimizer: cp-optimizer}
    time_limit: 60
    certificates: true
    tables: [bounds, pairs, memory]
  # With eight workers CP-SAT runs its usual mix of searches, here on the same two cores.
  two-threads:
    instances: *open
    solvers: {er-bench: best}
    peers: {CP-SAT: cp-sat, "CP-SAT, 8 workers": cp-sat(workers=8), CP Optimizer: cp-optimizer}
    threads: 2
    time_limit: 5
    tables: [bounds, pairs]
