"""What can be done to runs and streams, with no HTTP in it."""
