"""What `indm2 run` writes: fronts, a summary, decisions and a report."""
