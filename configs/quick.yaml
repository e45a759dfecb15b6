# The paper's two tables at small limits: about a minute on two cores.
# The PSPLIB rows appear where 'er-bench fetch j30 j120' has installed them.
experiments:
  table2:
    instances:
      Random10:   {random: {activities: 10, count: 100}, node_limit: 2000}
      Random20:   {random: {activities: 20, count: 100}, node_limit: 2000}
      Project30:  {project: {activities: 30, count: 20}, node_limit: 1000}
      Project120: {project: {activities: 120, count: 8}, node_limit: 300}
      PspLib 30:  {psplib: j30, sample: 24, optional: true, node_limit: 1000}
      PspLib 120: {psplib: j120, sample: 6, optional: true, node_limit: 300}
    solvers: [derrien, baptiste, cubic, timeline]
    time_limit: 60
  table3:
    instances:
      Random20: {random: {activities: 20, count: 100}}
    solvers: [tt, tt+ttef-adjust, tt+ttef, tt+derrien, tt+timeline]
    time_limit: 0.2
