unit_tests += {
  'decode': files('test_decode.c'),
  'mps': files('test_mps.c', 'files.c'),
  'lp_file': files('test_lp.c', 'files.c'),
  'cone_files': files('test_cone_files.c', 'files.c'),
  'write': files('test_write.c', 'files.c'),
}
