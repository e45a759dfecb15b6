# The paper's Table 2, and a row with long durations. The node limits keep it to about 45 minutes of CPU time.
# On j120, first-fail rarely finds a schedule, even in a million nodes; the other searches run well past their first.
experiments:
  table2:
    instances:
      Random10:   {random: {activities: 10, count: 100}, node_limit: 20000}
      Random20:   {random: {activities: 20, count: 100}, node_limit: 20000}
      PspLib 30:  {psplib: j30, node_limit: 2000}
      PspLib 120: {psplib: j120, node_limit: 300}
      Pack_d:     {psplib: pack_d, node_limit: 2000}
    solvers: [derrien, baptiste, cubic, timeline, dominance, ouellet-quimper]
  j120-deep:
    instances:
      PspLib 120: {psplib: j120, sample: 24, node_limit: 3000}
    solvers: [derrien, baptiste, timeline, dominance]
    search: [first-fail, set-times, conflict-ordering]
    tables: per-node
