"""The dashboard, its exports and the command line. No economics lives here."""
