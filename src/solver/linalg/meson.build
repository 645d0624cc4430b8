solver_sources += files('sparse.c', 'vector.c')
