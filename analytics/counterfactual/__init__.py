"""What the market would have paid: mark-up removal, synthetic supply, welfare and what-if."""
