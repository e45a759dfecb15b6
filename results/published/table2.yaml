# The paper's Table 2 on every instance. The node limits keep it to about 20 minutes on two cores.
experiments:
  table2:
    instances:
      Random10:   {random: {activities: 10, count: 100}, node_limit: 20000}
      Random20:   {random: {activities: 20, count: 100}, node_limit: 20000}
      PspLib 30:  {psplib: j30, node_limit: 2000}
      PspLib 120: {psplib: j120, node_limit: 300}
    solvers: [derrien, baptiste, cubic, timeline]
