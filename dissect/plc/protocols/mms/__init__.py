"""MMS (ISO 9506) and the layers between it and the ISO transport: session, presentation and ACSE."""
