"""The file that `Optimizer.save` writes."""
