"""What the commands `serve`, `demo` and `replay` run."""
