unit_tests += {
  'decode': files('test_decode.c'),
  'mps': files('test_mps.c', 'files.c'),
  'lp_file': files('test_lp.c', 'files.c'),
  'cone_files': files('test_cone_files.c', 'files.c'),
  'write': files('test_write.c', 'files.c'),
}

# fuzz/run.sh links the fuzz targets with clang. Compiling them here too keeps them in step with the headers.
static_library('fuzz_targets',
  files('../../fuzz/fuzz_expression.c', '../../fuzz/fuzz_file.c', '../../fuzz/fuzz_json.c'),
  include_directories: [public_include, server_include],
  dependencies: dependency('jansson'),
)
