# The portfolio without each of its workers. These open instances, and these of CV, are not those of the other configs.
experiments:
  bounds:
    instances:
      j60:
        psplib: j60
        only: [j6013_3]
      j90:
        psplib: j90
        only: [j909_2, j9013_8, j9029_4, j9041_9]
      j120:
        psplib: j120
        only: [j1206_5, j1208_9, j12012_6, j12014_4, j12017_3, j12018_9, j12027_3, j12031_9, j12033_5, j12036_6,
          j12038_2, j12046_3, j12051_4, j12052_10, j12054_9, j12057_5, j12059_1]
    solvers: &variants
      all: best
      no descend: best(descend=no)
      no climb: best(climb=no)
      no waste: best(waste=no)
      no beam: best(beam=no)
      no evolve: best(evolve=no)
      no lp: best(lp=no)
      no packing: best(packing=no)
    time_limit: 4
    tables: bounds
  optima:
    instances:
      CV:
        psplib: cv
        only: [cv6, cv26, cv46, cv66, cv86, cv106, cv126, cv146, cv166, cv186, cv206, cv226, cv246, cv266, cv286,
          cv306, cv326, cv346, cv366, cv386, cv406, cv426, cv446, cv466, cv486, cv506, cv526, cv546, cv566, cv586,
          cv606]
        time_limit: 2
      j60: {psplib: j60, only: ["*_1", "*_2"]}
      Pack_d: {psplib: pack_d}
    solvers: *variants
    time_limit: 1
    tables: proved
