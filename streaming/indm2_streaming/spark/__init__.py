"""Starting Spark, and running functions on its executors."""
