"""Schedules, allocations and routes on synthetic data, scored against their exact fronts."""
