"""Checks answers from outside the daemon: it shares no code with the solver."""
