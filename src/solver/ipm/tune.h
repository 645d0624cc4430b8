#include <stdlib.h>
#include <stdio.h>
#define T(name, def) ({ static double v_; static int s_; if (!s_) { const char *e_ = getenv(#name); v_ = e_ ? atof(e_) : (def); s_ = 1; } v_; })
