# Both bounds over time, on every eighth of the instances of PSPLIB and of RG300 that were open in November 2026.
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
    time_limit: 10
    tables: [bounds, pairs, memory]
  two-threads:
    instances: *open
    solvers: {er-bench: best}
    threads: 2
    time_limit: 5
    tables: bounds
  rg300:
    instances:
      RG300:
        psplib: rg300
        only: [RG300_15, RG300_40, RG300_55, RG300_63, RG300_75, RG300_83, RG300_91, RG300_99, RG300_107, RG300_125,
          RG300_133, RG300_141, RG300_149, RG300_178, RG300_188, RG300_198, RG300_214, RG300_222, RG300_230, RG300_240,
          RG300_248, RG300_256, RG300_264, RG300_282, RG300_290, RG300_298, RG300_307, RG300_337, RG300_354, RG300_362,
          RG300_370, RG300_378, RG300_386, RG300_394, RG300_402, RG300_410, RG300_418, RG300_426, RG300_444, RG300_452,
          RG300_460]
    solvers: {er-bench: best}
    time_limit: 10
    tables: bounds
