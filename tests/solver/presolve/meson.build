unit_tests += {'presolve': files('test_presolve.c')}
