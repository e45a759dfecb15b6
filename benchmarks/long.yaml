# The cost of a node where durations are long. In each experiment the solvers search the same tree.
experiments:
  checkers:
    instances: &long
      Random20, stretched: {random: {activities: 20, count: 50}, stretch: 1000, node_limit: 10000}
      j30, stretched:      {psplib: j30, sample: 24, stretch: 1000, node_limit: 5000}
      j120, stretched:     {psplib: j120, sample: 8, stretch: 1000, node_limit: 2000}
      Pack_d:              {psplib: pack_d, node_limit: 5000}
    solvers: [derrien, dominance, timeline]
    tables: per-node
  with-tt:
    instances: *long
    solvers: [tt+derrien, tt+dominance, tt+timeline]
    tables: per-node
  learning:
    instances:
      Random20, stretched: {random: {activities: 20, count: 50}, stretch: 1000, node_limit: 2500}
      j30, stretched:      {psplib: j30, sample: 24, stretch: 1000, node_limit: 1250}
      j120, stretched:     {psplib: j120, sample: 8, stretch: 1000, node_limit: 500}
      Pack_d:              {psplib: pack_d, node_limit: 1250}
    solvers: [tt+derrien, tt+dominance, tt+timeline]
    search: learning
    tables: per-node
