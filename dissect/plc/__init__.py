"""Dissector and timing analyzer for legacy PLC networks."""
