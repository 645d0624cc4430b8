unit_tests += {'ldl': files('test_ldl.c')}
