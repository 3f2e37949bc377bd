"""What `indm2 bench` and `indm2 tune` share."""
