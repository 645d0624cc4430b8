solver_sources += files('problem.c', 'vocabulary.c')
