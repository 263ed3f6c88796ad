"""The Scapy layers of the MAP stack up to transport.

IEEE8023() / LLC() / Network() / CLNP(dst_nsap="49.0001.0000.0000.0002.01") / TPDU() / DT(number=3) / data
TPKT() / TPDU() / Class0DT() / data
"""

from dissect.plc.protocols.osi.layers.link import IEEE8023, LLC, ShortTokenBus, TokenBus
from dissect.plc.protocols.osi.layers.network import CLNP, ESIS, Network, Nsap, Option
from dissect.plc.protocols.osi.layers.transport import (
    AK,
    CC,
    CR,
    DC,
    DR,
    DT,
    EA,
    ED,
    ER,
    RJ,
    TPDU,
    TPKT,
    Class0DT,
    Class0ED,
    ExtendedAK,
    ExtendedDT,
    ExtendedEA,
    ExtendedED,
    ExtendedRJ,
    Parameter,
)

__all__ = [
    "AK",
    "CC",
    "CLNP",
    "CR",
    "DC",
    "DR",
    "DT",
    "EA",
    "ED",
    "ER",
    "ESIS",
    "IEEE8023",
    "LLC",
    "RJ",
    "TPDU",
    "TPKT",
    "Class0DT",
    "Class0ED",
    "ExtendedAK",
    "ExtendedDT",
    "ExtendedEA",
    "ExtendedED",
    "ExtendedRJ",
    "Network",
    "Nsap",
    "Option",
    "Parameter",
    "ShortTokenBus",
    "TokenBus",
]
