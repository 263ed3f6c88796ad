"""The MAP stack up to the transport service: 802.4, LLC, CLNP, ES-IS, and ISO transport on CLNP or TPKT."""
