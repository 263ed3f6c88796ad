"""Modbus's code tables. Functions are named as in the SA85 manual's section 9, and else as the Modbus standard does."""

from typing import NamedTuple

EXCEPTION = 0x80
"""Added to the function code of a reply that refuses."""

FUNCTIONS = {
    1: "Read Coil Status",
    2: "Read Input Status",
    3: "Read Holding Registers",
    4: "Read Input Registers",
    5: "Force Single Coil",
    6: "Preset Single Register",
    7: "Read Exception Status",
    8: "Diagnostics",
    11: "Get Comm Event Counter",
    12: "Get Comm Event Log",
    15: "Force Multiple Coils",
    16: "Preset Multiple Registers",
    17: "Report Slave ID",
    20: "Read File Record",
    21: "Write File Record",
    22: "Mask Write Register",
    23: "Read/Write Multiple Registers",
    24: "Read FIFO Queue",
    43: "Encapsulated Interface Transport",
}
UNNAMED_FUNCTION = "Function {function}"
REPLY_FUNCTIONS = FUNCTIONS | {code + EXCEPTION: f"{name}, exception" for code, name in FUNCTIONS.items()}

EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "slave device failure",
    5: "acknowledged, but not finished",
    6: "slave device busy",
    7: "negative acknowledge",
    8: "memory parity error",
    10: "gateway path unavailable",
    11: "gateway target failed to respond",
}

DIAGNOSTICS = 8
FORCE_LISTEN_ONLY = 4
"""The one sub-function that gets no reply."""
NETWORK_STATISTICS = 21
SUBFUNCTIONS = {
    0: "Return Query Data",
    1: "Restart Communications Option",
    2: "Return Diagnostic Register",
    3: "Change ASCII Input Delimiter",
    FORCE_LISTEN_ONLY: "Force Listen Only Mode",
    10: "Clear Counters and Diagnostic Register",
    11: "Return Bus Message Count",
    12: "Return Bus Communication Error Count",
    13: "Return Bus Exception Error Count",
    14: "Return Slave Message Count",
    15: "Return Slave No Response Count",
    16: "Return Slave NAK Count",
    17: "Return Slave Busy Count",
    18: "Return Bus Character Overrun Count",
    20: "Clear Overrun Counter and Flag",
    NETWORK_STATISTICS: "Get/Clear Network Statistics",
}
GET_STATISTICS = bytes((DIAGNOSTICS, 0, NETWORK_STATISTICS, 0, 3))
CLEAR_STATISTICS = bytes((DIAGNOSTICS, 0, NETWORK_STATISTICS, 0, 4))
FIXED_TARGETS = {GET_STATISTICS: "get", CLEAR_STATISTICS: "clear"}
"""By the whole request."""

ENCAPSULATED = 43
DEVICE_IDENTIFICATION = 14
INTERFACES = {13: "CANopen General Reference", DEVICE_IDENTIFICATION: "Read Device Identification"}
IDENTIFICATION_LEVELS = {1: "basic", 2: "regular", 3: "extended", 4: "one object"}
IDENTIFICATION_OBJECTS = {
    0: "VendorName",
    1: "ProductCode",
    2: "MajorMinorRevision",
    3: "VendorUrl",
    4: "ProductName",
    5: "ModelName",
    6: "UserApplicationName",
}

COIL_STATES = {0x0000: "off", 0xFF00: "on"}


class Block(NamedTuple):
    """What a function addresses with the word after its code."""

    table: int
    """The first digit of a reference."""
    counted: bool
    """A quantity follows the address."""
    writes: bool


BIT_TABLES = (0, 1)
READ_AND_WRITE = 23
BLOCKS = {
    1: Block(0, counted=True, writes=False),
    2: Block(1, counted=True, writes=False),
    3: Block(4, counted=True, writes=False),
    4: Block(3, counted=True, writes=False),
    5: Block(0, counted=False, writes=True),
    6: Block(4, counted=False, writes=True),
    15: Block(0, counted=True, writes=True),
    16: Block(4, counted=True, writes=True),
    22: Block(4, counted=False, writes=True),
    READ_AND_WRITE: Block(4, counted=True, writes=True),
    24: Block(4, counted=False, writes=False),
}


class Size(NamedTuple):
    """A PDU has `fixed` bytes, and as many more as the byte at `count_at` says."""

    fixed: int
    count_at: int | None = None


REQUEST_SIZES = {
    **dict.fromkeys((1, 2, 3, 4, 5, 6, 8), Size(5)),
    **dict.fromkeys((7, 11, 12, 17), Size(1)),
    **dict.fromkeys((15, 16), Size(6, 5)),
    **dict.fromkeys((20, 21), Size(2, 1)),
    22: Size(7),
    23: Size(10, 9),
    24: Size(3),
}
REPLY_SIZES = {
    **dict.fromkeys((1, 2, 3, 4, 12, 17, 20, 21, 23), Size(2, 1)),
    **dict.fromkeys((5, 6, 8, 11, 15, 16), Size(5)),
    **dict.fromkeys(range(EXCEPTION + 1, 0x100), Size(2)),
    7: Size(2),
    22: Size(7),
    24: Size(3, 2),
}
ECHOED_BYTES = {5: 3, 6: 3, 8: 3, 15: 5, 16: 5, 22: 3, 43: 2}
"""How much of the request's start a positive reply repeats."""


def reference(table: int, address: int, count: int = 1) -> str:
    """Addresses as the programmer writes them: 40001, or 410000 beyond the five-digit range."""
    first = f"{table}{address + 1:04d}"
    return first if count == 1 else f"{first} x{count}"
