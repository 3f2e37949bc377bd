"""Checks of what users pass in: numbers, names and settings."""
