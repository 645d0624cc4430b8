unit_tests += {
  'nlp_steps': files('test_steps.c'),
  'nlp_methods': files('test_methods.c'),
  'nlp_gate': files('test_gate.c'),
}
