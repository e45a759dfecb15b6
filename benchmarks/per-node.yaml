# The cost of a node beside Choco and Gecode, all under the search 'first-fail'.
experiments:
  per-node:
    instances:
      Random20: {random: {activities: 20, count: 100}, node_limit: 20000}
      j30:      {psplib: j30, sample: 48, node_limit: 10000}
      j120:     {psplib: j120, sample: 20, node_limit: 2000}
    solvers: [tt+timeline, tt]
    peers: {Choco: choco, Gecode: gecode}
    tables: per-node
