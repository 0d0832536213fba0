"""The kernels of the rule engine. Start with `events`."""
