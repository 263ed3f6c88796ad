"""What this family offers."""

from collections.abc import Iterable

from dissect.plc.matching.transaction import Transaction
from dissect.plc.protocols.family import Family
from dissect.plc.protocols.modbus import tcp


def _values(transaction: Transaction) -> Iterable[tuple[str, object]]:
    from dissect.plc.protocols.modbus.contents import values

    return values(transaction)


FAMILY = Family("modbus", mbap={0: tcp.ModbusTcp}, mbap_fits=tcp.fits, values=_values)
