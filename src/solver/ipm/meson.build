solver_sources += files(
  'accuracy.c',
  'direction.c',
  'ipm.c',
  'offers.c',
  'precise.c',
  'saddle.c',
  'saddle_form.c',
  'saddle_refine.c',
  'start.c',
  'state.c',
  'step.c',
  'step_length.c',
)
