# Every optimum of j30, with the solver and the search of 'solve --best'.
experiments:
  j30-proved:
    instances:
      PspLib 30: {psplib: j30}
    solvers: [tt+timeline+dff]
    search: learning
    time_limit: 30
    tables: proved
