"""From files and messages to records, and from records to each parameter's latest value."""
