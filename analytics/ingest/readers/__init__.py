"""Containers and text become typed columns, whatever the format."""
