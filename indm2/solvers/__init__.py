"""Linear, mixed-integer and convex quadratic programs, solved by HiGHS and PIQP.

Every solve is silent, runs on one thread, and is bounded by iterations or nodes and never by
seconds. So the same calls give the same bits, provided that no solver outlives a generation.
The solvers and `scipy.sparse` are imported only on use.
"""
