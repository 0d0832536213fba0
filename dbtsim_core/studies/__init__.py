"""What is made of many runs: sweeps, and the paper's results."""
