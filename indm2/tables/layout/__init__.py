"""From rows of cells to named numbers: which columns matter, and which rows are data."""
