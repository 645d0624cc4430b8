solver_sources += files('driver.c', 'linear_cones.c', 'methods.c', 'plan.c', 'specialists.c')
