solver_sources += files(
  'block.c',
  'cholesky.c',
  'cholesky_solve.c',
  'graph.c',
  'lanczos.c',
  'ldl_numeric.c',
  'ldl_order.c',
  'ldl_solve.c',
  'ldl_supernodes.c',
  'ldl_symbolic.c',
  'ldl_tasks.c',
  'majorant.c',
  'matrix.c',
  'product.c',
  'sparse.c',
  'vector.c',
)
kernel_sources += files('block_kernels.c', 'product_kernels.c')
