"""Files that leave the dashboard: data, decks and reports."""
