server_sources += files(
  'answers.c', 'array.c', 'base64.c', 'changes.c', 'errors.c', 'export.c', 'guarded_load.c', 'json_read.c',
  'json_scan.c', 'json_value.c', 'lmi.c', 'matrix.c', 'matrix_form.c', 'model_form.c', 'model_point.c',
  'options.c', 'point.c', 'problem.c', 'reader.c', 'result.c', 'sdp_form.c', 'vector.c', 'writer.c',
)
