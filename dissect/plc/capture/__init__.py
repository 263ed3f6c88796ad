"""Files, pipes and logs to frames."""
