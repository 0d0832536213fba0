"""The compiled simulators. Only `Simulation` talks to them."""
