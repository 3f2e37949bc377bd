"""The two ways to run a stream: `indm2 stream`, and a sink for a job of the user's own."""
