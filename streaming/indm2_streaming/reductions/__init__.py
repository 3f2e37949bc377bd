"""How Spark reduces a micro-batch to one event."""
