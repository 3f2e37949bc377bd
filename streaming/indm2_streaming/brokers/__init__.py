"""Clients of message brokers, outside Spark."""
