solver_sources = []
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

liboptimd = both_libraries('optimd', solver_sources,
  link_whole: block_kernels,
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
