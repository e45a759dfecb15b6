# The optima that each solver proves in one second, on one thread.
experiments:
  optima:
    instances:
      Random20: {random: {activities: 20, count: 100}}
      j30:      {psplib: j30}
      j60:      {psplib: j60, only: ["*_1", "*_2"]}
      j120:     {psplib: j120, only: "*_1"}
      BL:       {psplib: bl}
      Pack:     {psplib: pack}
      Pack_d:   {psplib: pack_d}
    solvers: {er-bench: best}
    peers:
      CP-SAT: cp-sat
      CP-SAT, energetic: cp-sat(energetic=yes)
      CP Optimizer: cp-optimizer
      Pumpkin: pumpkin
    time_limit: 1
    tables: [proved, pairs, bounds]
