"""The linear and convex quadratic parts of a formula problem, for the solvers."""
