# The bundled config 'searches' at a short limit, then the leading pairs on j30 at its full limit.
experiments:
  searches:
    instances:
      Random20:  {random: {activities: 20, count: 100}}
      PspLib 30: {psplib: j30}
    solvers: [tt, tt+ttef, tt+derrien, tt+timeline, tt+energetic]
    search: [first-fail, set-times, conflict-ordering]
    time_limit: 0.25
    tables: proved
  j30:
    instances:
      PspLib 30: {psplib: j30}
    solvers: [tt, tt+timeline]
    search: [set-times, conflict-ordering]
    time_limit: 10
    tables: proved
