"""Compares addresses as people write them with addresses as transactions give them."""

import re
from contextlib import suppress
from ipaddress import IPv6Address


def canonical(address: str) -> str:
    """One spelling for a MAC address with any separators, an IP address with leading zeros, any case and spacing."""
    text = " ".join(address.casefold().split())
    if re.fullmatch(r"(?:[0-9a-f]{2}[-: ]?){5}[0-9a-f]{2}|(?:[0-9a-f]{4}\.){2}[0-9a-f]{4}", text):
        return ":".join(re.findall(r"[0-9a-f]{2}", text))
    with suppress(ValueError):
        return str(IPv6Address(text))
    return re.sub(r"^\d{1,3}(\.\d{1,3}){3}\b", lambda ip: ".".join(str(int(n)) for n in ip[0].split(".")), text)
