solver_sources += files(
  'block.c',
  'graph.c',
  'ldl_numeric.c',
  'ldl_order.c',
  'ldl_solve.c',
  'ldl_supernodes.c',
  'ldl_symbolic.c',
  'ldl_tasks.c',
  'majorant.c',
  'matrix.c',
  'sparse.c',
  'vector.c',
)

vector_units = {'PORTABLE': ['-DVECTOR=2']}
if host_machine.cpu_family() == 'x86_64'
  vector_units += {'AVX2': ['-DVECTOR=4', '-mavx2', '-mfma'], 'AVX512': ['-DVECTOR=8', '-mavx512f', '-mfma']}
endif
block_kernels = []
foreach unit, flags : vector_units
  block_kernels += static_library('block_' + unit.to_lower(), 'block_kernels.c',
    c_args: flags + ['-DKERNELS=BLOCK_' + unit, '-ffp-contract=fast'] + cc.get_supported_arguments('-fno-tree-ter'),
    include_directories: include_directories('..'),
    gnu_symbol_visibility: 'hidden',
    override_options: ['optimization=3'],
  )
endforeach
