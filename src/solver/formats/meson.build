solver_sources += files('decode.c')
