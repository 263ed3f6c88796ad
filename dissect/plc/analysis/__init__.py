"""Turns transactions and events into statistics and findings."""
