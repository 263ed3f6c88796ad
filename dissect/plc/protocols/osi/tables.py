"""The codes of the lower OSI layers, for both the layers and the bulk pass."""

from collections.abc import Mapping

# IEEE 802.4. Textbooks print frame control with the first transmitted bit on the left. A capture tool may store it
# that way or reversed, so the tables below hold both.

BUS_TOKEN, BUS_DATA = 0x08, 0x40
PRINTED_CONTROLS = {
    0x00: "claim token",
    0x01: "solicit successor 1",
    0x02: "solicit successor 2",
    0x03: "who follows",
    0x04: "resolve contention",
    BUS_TOKEN: "token",
    0x0C: "set successor",
}
BIT_REVERSED = bytes(int(f"{octet:08b}"[::-1], 2) for octet in range(256))
BUS_CONTROLS = {BIT_REVERSED[code]: name for code, name in PRINTED_CONTROLS.items()} | PRINTED_CONTROLS
BUS_DATA_CONTROLS = frozenset(code for data in range(BUS_DATA, 0x80) for code in (data, BIT_REVERSED[data]))
"""0x02 and 0x40 are data in one order and "solicit successor 2" in the other. Only data has a body."""
FRAME_CONTROLS = (
    BUS_CONTROLS
    | dict.fromkeys(sorted(BUS_DATA_CONTROLS), "data")
    | dict.fromkeys((0x02, 0x40), "data, or solicit successor 2")
)

# IEEE 802.2

OSI_SAP = 0xFE
UI, XID, TEST = 0x03, 0xAF, 0xE3
POLL_FINAL = 0x10
UNNUMBERED = {
    UI: "UI", XID: "XID", TEST: "TEST", 0x6F: "SABME", 0x63: "UA", 0x43: "DISC", 0x0F: "DM", 0x87: "FRMR",
    0x67: "AC0", 0xE7: "AC1",
}  # fmt: skip
SUPERVISORY = {0x01: "RR", 0x05: "RNR", 0x09: "REJ"}

# ISO/TR 9577: the first octet of a network PDU

NLPID_INACTIVE, NLPID_CLNP, NLPID_ESIS, NLPID_ISIS = 0x00, 0x81, 0x82, 0x83
NETWORK_PROTOCOLS = {NLPID_INACTIVE: "inactive subset", NLPID_CLNP: "CLNP", NLPID_ESIS: "ES-IS", NLPID_ISIS: "IS-IS"}

# ISO 8473

CLNP_ERROR, CLNP_DATA, CLNP_MULTICAST, CLNP_ECHO_REQUEST, CLNP_ECHO_REPLY = 0x01, 0x1C, 0x1D, 0x1E, 0x1F
CLNP_TYPES = {
    CLNP_ERROR: "error report",
    CLNP_DATA: "data",
    CLNP_MULTICAST: "multicast data",
    CLNP_ECHO_REQUEST: "echo request",
    CLNP_ECHO_REPLY: "echo reply",
}
REASON_FOR_DISCARD = 0xC1
NETWORK_OPTIONS = {
    REASON_FOR_DISCARD: "reason for discard",
    0xC3: "quality of service",
    0xC5: "security",
    0xC6: "suggested ES configuration timer",
    0xC8: "source routing",
    0xCB: "record route",
    0xCC: "padding",
    0xCD: "priority",
    0xE1: "address mask",
    0xE2: "SNPA mask",
}
DISCARD_REASONS = {
    0x00: "reason not specified",
    0x01: "protocol procedure error",
    0x02: "incorrect checksum",
    0x03: "congestion",
    0x04: "header syntax error",
    0x05: "segmentation needed but not permitted",
    0x06: "incomplete PDU received",
    0x07: "duplicate option",
    0x80: "destination address unreachable",
    0x81: "destination address unknown",
    0x90: "unspecified source routing error",
    0x91: "syntax error in source routing field",
    0x92: "unknown address in source routing field",
    0x93: "path not acceptable",
    0xA0: "lifetime expired in transit",
    0xA1: "lifetime expired during reassembly",
    0xB0: "unsupported option",
    0xB1: "unsupported protocol version",
    0xB2: "unsupported security option",
    0xB3: "unsupported source routing option",
    0xB4: "unsupported record route option",
    0xC0: "reassembly interference",
}

# ISO 9542

ES_HELLO, IS_HELLO, REDIRECT = 2, 4, 6
ESIS_TYPES = {ES_HELLO: "ES hello", IS_HELLO: "IS hello", REDIRECT: "redirect"}

# ISO 8073: the high nibble of a TPDU's second octet

ED, EA, UD, RJ, AK, ER, DR, DC, CC, CR, DT = 0x1, 0x2, 0x4, 0x5, 0x6, 0x7, 0x8, 0xC, 0xD, 0xE, 0xF
TPDU_CODES = {
    ED: "ED", EA: "EA", RJ: "RJ", AK: "AK", ER: "ER", DR: "DR", DC: "DC", CC: "CC", CR: "CR", DT: "DT",
}  # fmt: skip
TPDU_SIZE, CALLING_TSAP, CALLED_TSAP, CHECKSUM, ADDITIONAL_OPTIONS = 0xC0, 0xC1, 0xC2, 0xC3, 0xC6
TRANSPORT_PARAMETERS = {
    0x85: "acknowledgement time",
    0x86: "residual error rate",
    0x87: "priority",
    0x88: "transit delay",
    0x89: "throughput",
    0x8A: "subsequence number",
    0x8B: "reassignment time",
    0x8C: "flow control confirmation",
    0x8F: "selective acknowledgement",
    0x90: "ED-TPDU-NR",
    TPDU_SIZE: "TPDU size",
    CALLING_TSAP: "calling TSAP",  # in an ER, the TPDU that is rejected
    CALLED_TSAP: "called TSAP",
    CHECKSUM: "checksum",
    0xC4: "version",
    0xC5: "protection",
    ADDITIONAL_OPTIONS: "additional options",
    0xC7: "alternative classes",
    0xE0: "additional information",
    0xF0: "preferred maximum TPDU size",
    0xF2: "inactivity timer",
}
NORMAL_DISCONNECT = 0x80
DISCONNECT_REASONS = {
    0x00: "reason not specified",
    0x01: "congestion at the TSAP",
    0x02: "no session entity attached to the TSAP",
    0x03: "address unknown",
    NORMAL_DISCONNECT: "normal disconnect",
    0x81: "remote transport entity congested",
    0x82: "connection negotiation failed",
    0x83: "duplicate source reference",
    0x84: "mismatched references",
    0x85: "protocol error",
    0x87: "reference overflow",
    0x88: "connection request refused on this network connection",
    0x8A: "header or parameter length invalid",
}
REJECT_CAUSES = {
    0: "reason not specified",
    1: "invalid parameter code",
    2: "invalid TPDU type",
    3: "invalid parameter value",
}


def in_words(table: Mapping[int, str], code: int) -> str:
    """A reason with its code: "address unknown (0x03)"."""
    return f"{table.get(code, 'unknown reason')} (0x{code:02x})"


def nsap_text(nsap: bytes) -> str:
    """An NSAP as routers print it: area, system ID and selector, as in 49.0001.0800.2b00.0001.01."""
    if len(nsap) < 8:
        return nsap.hex(".", 2) or "(no NSAP)"
    parts = (nsap[:1], nsap[1:-7], nsap[-7:-1], nsap[-1:])
    return ".".join(part.hex(".", -2) for part in parts if part)
