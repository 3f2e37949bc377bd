"""A front as records, as a chart and as a table for a notebook."""
