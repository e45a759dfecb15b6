# What the portfolio's other workers cost where the search 'learning' is enough.
experiments:
  portfolio:
    instances:
      j30:  {psplib: j30}
      j60:  {psplib: j60, only: ["*_1", "*_2"]}
      j120: {psplib: j120, only: "*_1"}
      BL:   {psplib: bl}
    solvers: {learning: tt+timeline+dff, best: best}
    search: learning
    time_limit: 1
    tables: proved
