experiments:
  e:
    instances:
      S: {random: {activities: 8, count: 2}}
    solvers: [tt+ttef]
    search: learning
    stats: true
    certificates: true
    imported: {Other: other.csv}
