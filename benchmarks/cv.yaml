# Every tenth of Coelho and Vanhoucke's small, hard instances.
experiments:
  cv:
    instances:
      CV:
        psplib: cv
        only: [cv1, cv11, cv21, cv31, cv41, cv51, cv61, cv71, cv81, cv91, cv101, cv111, cv121, cv131, cv141, cv151,
          cv161, cv171, cv181, cv191, cv201, cv211, cv221, cv231, cv241, cv251, cv261, cv271, cv281, cv291, cv301,
          cv311, cv321, cv331, cv341, cv351, cv361, cv371, cv381, cv391, cv401, cv411, cv421, cv431, cv441, cv451,
          cv461, cv471, cv481, cv491, cv501, cv511, cv521, cv531, cv541, cv551, cv561, cv571, cv581, cv591, cv601,
          cv611, cv621]
    solvers: {er-bench: best}
    time_limit: 10
    tables: [proved, bounds]
