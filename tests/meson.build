# Each file of `unit_tests` is one Check program. The end-to-end tests in e2e/ run under pytest.
test_deps = [optimd_dep, dependency('check')]
test_include = [include_directories('.'), solver_include]
test_support = files('support/problems.c', 'support/testing.c')
unit_tests = {}

foreach module : ['core', 'formats', 'presolve', 'reform', 'conic', 'simplex', 'nlp', 'classic', 'model']
  subdir('solver' / module)
endforeach

support_library = static_library('test_support', test_support,
  include_directories: test_include,
  dependencies: [dependency('check'), optimd_dep.partial_dependency(includes: true, compile_args: true)],
)
foreach name, sources : unit_tests
  program = executable('test_' + name, sources,
    include_directories: test_include,
    link_with: support_library,
    dependencies: test_deps,
  )
  test(name, program, timeout: 300)
endforeach

subdir('server')
