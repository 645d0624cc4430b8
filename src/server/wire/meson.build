server_sources += files(
  'base64.c', 'changes.c', 'errors.c', 'export.c', 'guarded_load.c', 'json_read.c', 'json_value.c', 'json_write.c',
  'lmi.c', 'matrix.c', 'matrix_form.c', 'model_form.c', 'options.c', 'point.c', 'problem.c',
  'reader.c', 'result.c', 'sdp_form.c', 'vector.c', 'writer.c',
)
