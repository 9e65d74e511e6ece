"""Power that was used: offers against cost, their ordinary explanations, and the alerts that remain."""
