# The peak memory of a run on a usual instance, on one with long durations, and on one with many jobs.
experiments:
  depth-first:
    instances:
      j30:            {psplib: j30, sample: 1}
      Long durations: {random: {activities: 20, count: 1}, stretch: 1000000}
      1200 jobs:      {project: {activities: 1200, count: 1}}
    solvers: [timeline, derrien, tt+ttef, tt+timeline, tt+energetic]
    time_limit: 1
    tables: memory
  best:
    instances:
      j120:           {psplib: j120, only: j12056_3, time_limit: 300}
      Long durations: {psplib: j120, only: j12056_3, stretch: 1000000}
      3200 jobs:      {random: {activities: 3200, count: 1}}
    solvers: best
    time_limit: 60
    tables: memory
