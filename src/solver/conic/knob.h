#pragma once
#include <stdio.h>
#include <stdlib.h>
#define K(name, value) ({ static double v_; static int s_; if (!s_) { const char *e_ = getenv(#name); v_ = e_ ? atof(e_) : (value); s_ = 1; } v_; })
#define TRACE(...) do { if (K(trace, 0)) fprintf(stderr, __VA_ARGS__); } while (0)
