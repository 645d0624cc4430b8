server_sources = []
server_include = include_directories('.')
server_deps = [optimd_dep, dependency('jansson'), dependency('libmicrohttpd')]

subdir('wire')
subdir('cli')
