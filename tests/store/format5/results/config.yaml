# The config of these results, with the limits that they had. To measure them again, and to compare the two:
#     er-bench run FOLDER/config.yaml --output again
#     er-bench report FOLDER again
experiments:
  e:
    instances:
      S:
        random:
          activities: 6
          count: 2
        time_limit: 5.0
    solvers:
    - tt
    - tt+ttef
    - tt+derrien
    search:
    - learning
    trace_nodes: 2
    tables:
    - proved
    - root
    stats: true
    certificates: true
