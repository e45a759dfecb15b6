experiments:
  e:
    instances:
      S: {random: {activities: 6, count: 2}}
    solvers: [tt, tt+ttef, tt+derrien]
    search: learning
    time_limit: 5
    trace_nodes: 2
    stats: true
    certificates: true
    tables: [proved, root]
