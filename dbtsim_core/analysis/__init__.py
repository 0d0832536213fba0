"""What can be learnt from models and snapshots."""
