"""What this family offers."""

from dissect.plc.protocols.family import Family, StreamProtocol
from dissect.plc.protocols.osi.token_bus import TokenBusDecoder
from dissect.plc.transport import tpkt
from dissect.plc.transport.clnp import OsiNetwork

FAMILY = Family(
    "osi",
    streams=(StreamProtocol("tpkt", tpkt.TpktStream, tpkt.recognise, tcp_ports=(102,)),),
    links={"802.4": TokenBusDecoder},
    llc=OsiNetwork,
)
