"""What runs behind the page: workers, background jobs, the shared cores and their limits."""
