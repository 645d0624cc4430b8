solver_sources += files('ipm.c', 'kkt.c', 'kkt_form.c', 'kkt_refine.c', 'offers.c', 'start.c', 'state.c', 'step.c')
