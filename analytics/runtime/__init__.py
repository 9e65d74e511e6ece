"""What to compute, what to keep, and on which threads or workers. No economics."""
