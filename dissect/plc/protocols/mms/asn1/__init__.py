"""ASN.1 types, from which the grammar's tables are made. Each turns BER into plain Python values and back.

A SEQUENCE is a dict, a CHOICE a dict with one key, a SEQUENCE OF a list. An element that the table does not expect
becomes an `Unexpected` under its tag's label, because the DIS of 1988 is known only in part. Readers of these values
therefore use `match`, which checks the shape as it takes it apart.

`TYPE[3]` is `[3] IMPLICIT TYPE`, or `[3] TYPE` for a choice. A member whose name ends in "?" may be absent.
"""
