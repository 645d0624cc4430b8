project('optimd', 'c',
  version: '0.1.0',
  license: 'Apache-2.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DOPTIMD_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments('-fno-math-errno', '-fno-trapping-math', '-Wshadow', '-Wvla',
                             '-Wstrict-prototypes', '-Wmissing-prototypes',
                             '-Wno-missing-field-initializers'),
  language: 'c',
)

threads_dep = dependency('threads')
math_dep = cc.find_library('m')
public_include = include_directories('include')
install_subdir('include/optimd', install_dir: get_option('includedir'))

subdir('src/solver')
subdir('src/server')

# A program at the top of the build folder must be declared here.
optimd_program = executable('optimd', server_sources,
  include_directories: server_include,
  dependencies: server_deps,
  install: true,
)
subdir('packaging')

if get_option('tests')
  subdir('tests')
  subdir('bench')
endif
