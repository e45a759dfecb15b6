experiments:
  race:
    instances:
      Projects: {project: {activities: 60, count: 10, resource_factor: 1, resource_strength: 0.2}}
    solvers: {Rule: tt+timeline, Best: best}
    search: learning
    peers: {CP-SAT: cp-sat}
    seeds: 3
    time_limit: 1
    tables: [bounds, pairs]
