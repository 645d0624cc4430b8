"""Runs optimd beside other solvers, and checks every answer with the tests' own checker."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# Both must happen before NumPy or the checker is imported.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", RAYON_NUM_THREADS="1", MKL_NUM_THREADS="1")
sys.path.insert(0, str(ROOT / "tests"))
