unit_tests += {
  'lu': files('test_lu.c'),
  'simplex': files('test_simplex.c', 'lps.c'),
  'analysis': files('test_analysis.c', 'lps.c'),
}
