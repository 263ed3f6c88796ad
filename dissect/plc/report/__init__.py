"""Presents an analysis: as one HTML page, and on the terminal."""
