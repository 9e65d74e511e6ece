"""Each result table's columns and inputs, as data, and their summaries."""
