"""The long work of `indm2 run` and `indm2 feed`, imported only once a command starts."""
