server_sources += files(
  'cli.c', 'compare.c', 'convert.c', 'jobs.c', 'local.c', 'plot.c', 'remote.c', 'report.c', 'solve.c',
  'tables.c',
)
server_deps += [dependency('libcurl'), dependency('zlib')]
