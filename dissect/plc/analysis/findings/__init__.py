"""Findings: `catalog` is their closed list, `sheet` ranks them, and the other modules raise them."""
