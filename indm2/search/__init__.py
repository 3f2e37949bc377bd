"""What algorithms and responses are built from: populations, saved state and regression."""
