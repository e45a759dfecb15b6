experiments:
  table2:
    instances:
      Random6: {random: {activities: 6, count: 1}}
      Project5: {project: {activities: 5, count: 1}}
    solvers: [derrien, baptiste]
    node_limit: 50
    time_limit: 60
    trace_nodes: 3
