"""What a long-running command needs: its log, retries and health check."""
