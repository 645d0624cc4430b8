foreach name : ['allocation', 'machine', 'progress', 'queue']
  program = executable('test_server_' + name, 'test_@0@.c'.format(name),
    include_directories: [test_include, server_include],
    link_with: support_library,
    dependencies: [server_deps, dependency('check')],
  )
  test('server_' + name, program, timeout: 600)
endforeach
