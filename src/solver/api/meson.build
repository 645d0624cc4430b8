solver_sources += files('vocabulary.c')
