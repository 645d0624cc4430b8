solver_sources += files('convexity.c', 'handle.c', 'problem.c', 'scaling.c', 'summary.c', 'task.c')
