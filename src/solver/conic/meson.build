solver_sources += files('conic.c', 'dense.c', 'form.c', 'certify.c', 'magnify.c', 'kkt.c', 'kkt_assembly.c', 'refine.c', 'measure.c', 'newton.c', 'outer.c', 'schur.c',
                        'start.c', 'step.c')
solver_sources += files('../cones/barrier.c', '../cones/exp.c', '../cones/lanczos.c', '../cones/matrix.c', '../cones/nonneg.c', '../cones/nonsymmetric.c', '../cones/pow.c',
                        '../cones/psd.c', '../cones/psd_direction.c', '../cones/psd_sparse.c', '../cones/psd_step.c', '../cones/soc.c', '../cones/zero.c')
