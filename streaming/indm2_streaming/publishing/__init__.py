"""`indm2 publish`: a run's decisions, delivered to another system. It needs no Spark."""
