solver_sources += files('analysis.c', 'call.c', 'inspect.c', 'message.c', 'problem.c', 'solve.c', 'vocabulary.c')
