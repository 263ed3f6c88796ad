"""Allen-Bradley PCCC and its carriers."""
