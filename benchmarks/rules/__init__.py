"""The rule engine: its answers, and its speed. Some need the folder of public models."""
