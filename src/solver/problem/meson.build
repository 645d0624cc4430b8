solver_sources += files('problem.c', 'task.c')
