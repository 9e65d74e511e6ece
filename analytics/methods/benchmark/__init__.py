"""Power that was used: offers against cost, the firms' defences priced, and the alerts that remain."""
