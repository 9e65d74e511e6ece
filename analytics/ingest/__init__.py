"""From files to the store: containers and formats become checked tables, which are merged and written by day."""
