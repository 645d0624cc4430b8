solver_sources += files(
  'graph.c',
  'ldl_numeric.c',
  'ldl_order.c',
  'ldl_solve.c',
  'ldl_supernodes.c',
  'ldl_symbolic.c',
  'majorant.c',
  'matrix.c',
  'sparse.c',
  'vector.c',
)
