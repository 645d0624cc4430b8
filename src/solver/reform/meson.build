solver_sources += files('cliques.c', 'completion.c', 'cost.c', 'decompose.c', 'dual.c', 'dualise.c', 'face.c',
                        'rescale.c', 'twins.c')
