solver_sources += files('affine.c', 'barrier.c', 'big_m.c', 'centers.c', 'classic.c', 'embedding.c',
                        'flat.c', 'karmarkar.c', 'lmi.c', 'log_det.c', 'log_sum.c', 'multiplicative.c',
                        'path.c', 'path_following.c', 'phases.c', 'potential.c', 'projective.c',
                        'projector.c', 'standard.c')
