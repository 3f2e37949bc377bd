"""What the commands are asked to do. It is checked before Spark starts."""
