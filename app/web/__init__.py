"""The web server: routes, sign-in, cache and background work."""
