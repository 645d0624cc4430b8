solver_sources += files(
  'decode.c', 'text.c', 'draft.c', 'quadratic_rows.c', 'read.c',
  'mps_lines.c', 'mps_read.c', 'lp_tokens.c', 'lp_read.c', 'sdpa_read.c', 'cbf_cones.c', 'cbf_read.c',
  'write.c', 'algebraic_form.c', 'mps_write.c', 'lp_write.c', 'sdpa_write.c', 'cbf_write.c',
)
