"""Messages to transactions to transfers. Knows no protocol's bytes."""
