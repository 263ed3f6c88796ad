"""A folder per protocol family. Each has a module `register` that holds its `FAMILY`."""

from importlib import import_module

from dissect.plc.protocols.family import Family

_FOLDERS = ("osi", "mms", "modbus", "unite", "pccc")


def families() -> list[Family]:
    """Every family, in the order in which they are offered unknown traffic."""
    return [import_module(f"{__name__}.{folder}.register").FAMILY for folder in _FOLDERS]
