# What does each filter of the literature prune, and does it pay? A minute or two, with nothing to download.
# Every solver follows one search tree, so nodes and times compare on every instance, solved or not.
# The public sets join in where 'er-bench fetch' has installed them.
experiments:
  beside-tt:                # each rule added to the time-table
    instances: &sets
      Random20:  {random: {activities: 20, count: 30}}
      Project30: {project: {activities: 30, count: 30}}
      BL:        {psplib: bl, sample: 20, optional: true}
      Pack:      {psplib: pack, sample: 11, optional: true}
      PspLib 30: {psplib: j30, sample: 48, optional: true}
      PspLib 60: {psplib: j60, sample: 16, optional: true}
    solvers:
      TT:       tt
      Overload: tt+overload
      EF:       tt+edge-finding
      EEF:      tt+extended-edge-finding
      NFNL:     tt+not-first-not-last
      TT-disj:  tt+tt-disjunctive
      Knapsack: tt+knapsack
      TTEF:     tt+ttef
      ER:       tt+energetic
      ER fast:  tt+fast-energetic
      ER check: tt+timeline
    replay: tt
    search: conflict-ordering
    node_limit: 10000
    tables: [nodes, root]
  beside-check:             # each rule added to the time-table and the energetic check
    instances: *sets
    solvers:
      ER check: tt+timeline
      Overload: tt+timeline+overload
      EF:       tt+timeline+edge-finding
      EEF:      tt+timeline+extended-edge-finding
      NFNL:     tt+timeline+not-first-not-last
      TT-disj:  tt+timeline+tt-disjunctive
      Knapsack: tt+timeline+knapsack
      TTEF:     tt+timeline+ttef
      ER:       tt+timeline+energetic
      ER fast:  tt+timeline+fast-energetic
    replay: tt+timeline
    search: conflict-ordering
    node_limit: 10000
    tables: [nodes, root]
