"""The address at which installed `indm2` scripts look for the command line."""
