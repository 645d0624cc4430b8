solver_sources += files('arena.c', 'batch.c', 'context.c', 'decimal.c', 'error.c', 'names.c', 'pool.c')
