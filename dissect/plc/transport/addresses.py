"""A conversation over IP is known by a key: both addresses and both ports, as they stand in its headers."""

from socket import AF_INET, AF_INET6, inet_ntop


def host(address: bytes) -> str:
    """An IPv4 or IPv6 address as text."""
    return inet_ntop(AF_INET if len(address) == 4 else AF_INET6, address)


def hosts(key: bytes) -> tuple[str, str]:
    """The source and the destination."""
    size = len(key) // 2 - 2
    return host(key[:size]), host(key[size:-4])


def ports(key: bytes) -> tuple[int, int]:
    """The source port and the destination port."""
    return key[-4] << 8 | key[-3], key[-2] << 8 | key[-1]


def reverse(key: bytes) -> bytes:
    """The key of the other direction."""
    size = len(key) // 2 - 2
    return key[size:-4] + key[:size] + key[-2:] + key[-4:-2]
