# Table 3's question under a search that learns: a few minutes on two cores, with nothing to download.
# The public sets join in where 'er-bench fetch' has installed them.
experiments:
  learning:
    instances:
      Random20:  {random: {activities: 20, count: 100}}
      Project30: {project: {activities: 30, count: 40}}
      PspLib 30: {psplib: j30, sample: 48, optional: true}
      BL:        {psplib: bl, sample: 10, optional: true}
      Pack:      {psplib: pack, sample: 11, optional: true}
      Pack_d:    {psplib: pack_d, sample: 11, optional: true}
    solvers: [tt, tt+ttef, tt+derrien, tt+timeline, tt+energetic, tt+timeline+dff]
    search: learning
    time_limit: 0.5
    tables: proved
