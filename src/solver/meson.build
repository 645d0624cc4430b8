solver_sources = []
kernel_sources = []
foreach module : ['base', 'linalg', 'problem', 'gate', 'formats', 'presolve', 'reform', 'ipm', 'conic', 'simplex',
                  'nlp', 'classic', 'driver', 'model', 'api']
  subdir(module)
endforeach

solver_deps = [
  dependency('openblas'),
  dependency('lapacke'),
  dependency('zlib'),
  cc.find_library('amd'),
  cc.find_library('metis', has_headers: 'metis.h'),
  math_dep,
  threads_dep,
]
solver_include = include_directories('.')

# The flags for each width of vector unit: see linalg/simd.h.
vector_units = {'2': []}
if host_machine.cpu_family() == 'x86_64'
  vector_units += {'4': ['-mavx2', '-mfma'], '8': ['-mavx512f', '-mfma']}
endif
kernels = []
foreach width, flags : vector_units
  kernels += static_library('kernels' + width, kernel_sources,
    c_args: flags + ['-DVECTOR=' + width, '-ffp-contract=fast'] + cc.get_supported_arguments('-fno-tree-ter'),
    include_directories: [public_include, solver_include],
    gnu_symbol_visibility: 'hidden',
  )
endforeach

liboptimd = both_libraries('optimd', solver_sources,
  link_whole: kernels,
  include_directories: [public_include, solver_include],
  dependencies: solver_deps,
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true,
)
import('pkgconfig').generate(liboptimd, description: 'A solver for linear, quadratic and cone programs')

# The program carries its own copy of the library, and sees only the public headers.
optimd_dep = declare_dependency(
  link_whole: liboptimd.get_static_lib(),
  include_directories: public_include,
  dependencies: solver_deps,
)
