solver_sources += files('columns.c', 'dependent.c', 'dual.c', 'implied.c', 'linked.c', 'merge.c',
                        'parallel.c', 'presolve.c', 'reduced.c', 'reducer.c', 'rows.c', 'substitute.c',
                        'undo.c')
