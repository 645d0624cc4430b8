solver_sources += files('cliques.c', 'completion.c', 'cost.c', 'decompose.c', 'dual.c', 'dualise.c', 'twins.c')
