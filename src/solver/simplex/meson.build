solver_sources += files('conflict.c', 'crossover.c', 'dual.c', 'elimination.c', 'extract.c',
  'lines.c', 'lu.c', 'lu_solve.c', 'markowitz.c', 'optimise.c', 'price.c', 'primal.c', 'progress.c',
  'ranging.c', 'ranking.c', 'ratio.c', 'setup.c', 'shape.c', 'simplex.c', 'start.c', 'tableau.c')
