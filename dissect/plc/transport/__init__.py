"""Frames to reassembled payloads and connection events."""
