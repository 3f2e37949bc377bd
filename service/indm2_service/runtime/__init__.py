"""What every part of a server shares: its configuration, its metrics and its refusals."""
