"""What is worked out from a model or a snapshot: theory, statistics and split scenarios."""
