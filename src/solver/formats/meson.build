solver_sources += files(
  'cbf_cones.c', 'cbf_read.c', 'decode.c', 'draft.c', 'lp_read.c', 'lp_tokens.c', 'mps_lines.c',
  'mps_read.c', 'quadratic_rows.c', 'read.c', 'sdpa_read.c', 'text.c',
)
