"""The compiled simulators. Only `running` talks to them, through the `interface`."""
