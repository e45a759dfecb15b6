# Does Table 3's conclusion survive searches that are made for scheduling?
# It needs 'er-bench fetch j30'.
experiments:
  searches:
    instances:
      Random20:  {random: {activities: 20, count: 100}}
      PspLib 30: {psplib: j30}
    solvers: [tt, tt+ttef, tt+derrien, tt+timeline, tt+energetic]
    search: [first-fail, set-times, conflict-ordering]
    time_limit: 10
    tables: proved
