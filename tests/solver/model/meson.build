unit_tests += {'model': files('test_model.c')}
