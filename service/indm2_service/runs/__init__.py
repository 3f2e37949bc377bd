"""Runs, streams and fronts as values, which the store keeps and the workers compute."""
