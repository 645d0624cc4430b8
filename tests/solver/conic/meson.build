unit_tests += {
  'cones': files('test_cones.c'),
  'conic': files('test_conic.c', 'planted.c'),
  'extremes': files('test_extremes.c'),
}
