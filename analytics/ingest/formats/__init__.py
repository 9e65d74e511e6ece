"""One module for each family of files, and the detection of which is at hand."""
