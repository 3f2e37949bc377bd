"""Sending events to the service, each once."""
