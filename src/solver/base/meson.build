solver_sources += files('arena.c', 'context.c', 'error.c', 'names.c')
