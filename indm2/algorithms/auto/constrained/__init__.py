"""Constraints of a black box: a surrogate from probes, and steps on it by the real solvers."""
