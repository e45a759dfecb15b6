experiments:
  e:
    instances:
      S: {random: {activities: 6, count: 2}}
    solvers: [tt, "tt+mine.py:fits"]
    node_limit: 50
