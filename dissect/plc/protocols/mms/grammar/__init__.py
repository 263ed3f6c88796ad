"""The ASN.1 of presentation, ACSE and MMS as tables, with the standards' own names."""
