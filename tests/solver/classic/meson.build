unit_tests += {
  'classic_linear': files('test_linear.c'),
  'classic_lmi': files('test_lmi.c'),
}
