"""Newton descent at a few places of the front, on models from finite differences."""
