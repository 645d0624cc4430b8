unit_tests += {
  'dualise': files('test_dualise.c', 'programs.c'),
  'decompose': files('test_decompose.c', 'programs.c'),
  'face': files('test_face.c', 'programs.c'),
  'rescale': files('test_rescale.c', 'programs.c'),
}
