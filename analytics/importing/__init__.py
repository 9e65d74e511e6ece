"""From files to the store: read and stage each file whole, then merge and write day by day."""
