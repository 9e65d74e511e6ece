"""The result tables: their columns, and how a day's methods fill their rows."""
