solver_sources += files('cone_distance.c', 'gate.c', 'measure_certificate.c', 'measure_firmness.c',
                        'measure_point.c', 'meter.c', 'psd_distance.c')
