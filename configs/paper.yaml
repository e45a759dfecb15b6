# The protocol of Derrien and Petit. It needs 'er-bench fetch j30 j120', and about a day of CPU time.
# The paper gives no capacity for its random instances and no limit for Table 2: those are assumptions.
experiments:
  table2:
    instances:
      Random10:   {random: {activities: 10, count: 100, capacity: 10}}
      Random20:   {random: {activities: 20, count: 100, capacity: 10}}
      PspLib 30:  {psplib: j30}
      PspLib 120: {psplib: j120, node_limit: 2000}
    solvers: [derrien, baptiste, cubic]
    node_limit: 20000
    time_limit: 300
  table3:
    instances:
      Random20: {random: {activities: 20, count: 100, capacity: 10}}
    solvers: [tt, tt+ttef-adjust, tt+ttef, tt+derrien]
    time_limit: 300
