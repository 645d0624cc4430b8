server_include = include_directories('.')
inih_dep = dependency('inih')
server_deps = [
  optimd_dep,
  inih_dep,
  dependency('gnutls'),
  dependency('jansson'),
  dependency('libmicrohttpd'),
  dependency('libnats'),
  dependency('libsystemd'),
  dependency('sqlite3'),
]
# Debian's inih can be told to take long lines.
if cc.has_header_symbol('ini.h', 'ini_max_line', dependencies: inih_dep)
  server_deps += declare_dependency(compile_args: '-DINIH_HAS_MAX_LINE')
endif

embed = generator(find_program('python3'),
  output: '@PLAINNAME@.c',
  arguments: [meson.current_source_dir() / 'embed.py', '@INPUT@', '@OUTPUT@'],
)

server_sources = files(
  'common/fault.c',
  'common/json_text.c',
  'common/log.c',
  'common/metrics.c',
  'common/setting.c',
  'common/settings.c',
  'http/access.c',
  'http/connections.c',
  'http/http.c',
  'http/listener.c',
  'http/reply.c',
  'http/request.c',
  'http/routes.c',
  'http/tls.c',
  'http/tokens.c',
  'jobs/admit.c',
  'jobs/ending.c',
  'jobs/job.c',
  'jobs/jobs.c',
  'jobs/progress.c',
  'jobs/queue.c',
  'jobs/reading.c',
  'jobs/record.c',
  'jobs/registry.c',
  'jobs/worker.c',
  'rpc/exchange.c',
  'rpc/methods.c',
  'rpc/output.c',
  'rpc/params.c',
  'rpc/response.c',
  'runtime/address.c',
  'runtime/buffer.c',
  'runtime/clock.c',
  'runtime/heap.c',
  'runtime/machine.c',
  'serve.c',
  'store/database.c',
  'store/local.c',
  'store/read.c',
  'store/write.c',
)
server_sources += embed.process('rpc/openrpc.json')

subdir('wire')
subdir('cli')
subdir('cluster')
subdir('console')

# Everything but main() is a library, which the unit tests link too.
server_headers = []
foreach dep : server_deps
  server_headers += dep.partial_dependency(includes: true, compile_args: true)
endforeach
server_deps += declare_dependency(
  link_with: static_library('server', server_sources,
    include_directories: server_include,
    dependencies: server_headers,
  ),
)
server_sources = files('main.c')
