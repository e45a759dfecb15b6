# The paper's Table 3 at the paper's work. At its 43.95 µs a node, its 300 s are about 6.8 million nodes.
# A node limit makes the counts the same on every machine. It takes about 40 minutes of CPU time.
experiments:
  table3:
    instances:
      Random20: {random: {activities: 20, count: 100}}
    solvers: [tt, tt+ttef-adjust, tt+ttef, tt+derrien, tt+timeline]
    node_limit: 6800000
