"""Market profiles, periods, order books and their clearing."""
