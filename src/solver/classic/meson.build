solver_sources += files('affine.c', 'big_m.c', 'classic.c', 'embedding.c', 'karmarkar.c', 'log_sum.c',
                        'multiplicative.c', 'path.c', 'path_following.c', 'potential.c', 'projective.c',
                        'projector.c', 'standard.c')
