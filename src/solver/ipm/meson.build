solver_sources += files('ipm.c', 'saddle.c', 'saddle_form.c', 'saddle_refine.c', 'offers.c', 'start.c', 'state.c', 'step.c')
