"""The fields that have a Lua reader of their own."""

from __future__ import annotations

from typing import Any

from dissect.plc.wireshark.fields import FieldSteps
from dissect.plc.wireshark.lua import Code


def irregular_step(item: Any, steps: FieldSteps) -> Code | None:
    """The step of such a field; None for any other."""
    return None
