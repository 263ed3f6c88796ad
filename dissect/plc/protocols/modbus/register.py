"""What this family offers."""

from dissect.plc.protocols.family import Family

FAMILY = Family("modbus")
