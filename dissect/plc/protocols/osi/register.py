"""What this family offers."""

from dissect.plc.protocols.family import Family, StreamProtocol
from dissect.plc.transport import tpkt

FAMILY = Family("osi", streams=(StreamProtocol("tpkt", tpkt.TpktStream, tpkt.recognise, tcp_ports=(102,)),))
