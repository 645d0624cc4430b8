# Built on request, as in `ninja -C build bench/factor`.
executable('factor', 'factor.c',
  include_directories: solver_include,
  dependencies: optimd_dep,
  build_by_default: false,
)
executable('json_speed', 'json_speed.c',
  include_directories: server_include,
  dependencies: server_deps,
  build_by_default: false,
)
