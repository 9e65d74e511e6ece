"""From blocks to Dash components, and the shell around the pages."""
