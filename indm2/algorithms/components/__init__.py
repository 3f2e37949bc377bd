"""Parts that several algorithms and the responses share."""
