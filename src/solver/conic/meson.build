solver_sources += files('all_cones.c', 'certify.c', 'conic.c', 'dense.c', 'equilibrate.c', 'form.c',
                        'iterate.c', 'kkt.c', 'kkt_assembly.c', 'magnify.c',
                        'measure.c', 'newton.c', 'outer.c', 'refine.c', 'schur.c', 'schur_study.c',
                        'start.c', 'step.c')

# The cones serve this method alone.
solver_sources += files('../cones/barrier.c', '../cones/exp.c',
                        '../cones/nonneg.c', '../cones/nonsymmetric.c', '../cones/pow.c', '../cones/psd.c',
                        '../cones/psd_direction.c', '../cones/psd_shared.c', '../cones/psd_sparse.c',
                        '../cones/psd_step.c',
                        '../cones/soc.c', '../cones/zero.c')
kernel_sources += files('schur_kernels.c', '../cones/psd_kernels.c')
