server_tests = {
  'allocation': files('test_allocation.c', 'refusing_heap.c'),
  'machine': files('test_machine.c'),
  'progress': files('test_progress.c'),
  'queue': files('test_queue.c'),
  'shortage': files('test_shortage.c', 'refusing_heap.c'),
}
foreach name, sources : server_tests
  program = executable('test_server_' + name, sources,
    include_directories: [test_include, server_include],
    link_with: support_library,
    dependencies: [server_deps, dependency('check')],
  )
  test('server_' + name, program, timeout: 600)
endforeach
