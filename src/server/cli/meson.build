server_sources += files(
  'cli.c', 'compare.c', 'complain.c', 'convert.c', 'files.c', 'jobs.c', 'local.c', 'plot.c', 'remote.c',
  'report.c', 'solve.c', 'tables.c',
)
server_deps += [dependency('libcurl'), dependency('zlib')]
