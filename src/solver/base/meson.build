solver_sources += files('arena.c', 'context.c', 'decimal.c', 'error.c', 'names.c')
