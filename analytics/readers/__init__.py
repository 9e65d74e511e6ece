"""One module per file format; each yields the same few typed tables."""
