solver_sources += files(
  'direction.c',
  'ipm.c',
  'offers.c',
  'saddle.c',
  'saddle_form.c',
  'saddle_refine.c',
  'start.c',
  'state.c',
  'step.c',
  'step_length.c',
)
