"""Short ways to write the variables of a read, a write or a report."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

Variable: TypeAlias = str | int | bytes | Mapping[str, Any]
"""A str is a symbolic address, an int a numeric one, and bytes an unconstrained one."""
Selection: TypeAlias = str | int | range
"""A component, an index, or a range of indices."""

_ADDRESSES = {str: "symbolicAddress", int: "numericAddress", bytes: "unconstrainedAddress"}


def named(name: str, *path: Selection, domain: str | None = None) -> dict[str, Any]:
    """A named variable, or the part of it that `path` leads to: `named("OVEN", "zones", range(2, 6))`."""
    scoped = {"vmd-specific": name} if domain is None else {"domain-specific": {"domainId": domain, "itemId": name}}
    return _variable({"name": scoped}, path)


def addressed(address: str | int | bytes, *path: Selection) -> dict[str, Any]:
    """A variable at an address, or the part of it that `path` leads to."""
    return _variable({"address": _address(address)}, path)


def described(address: str | int | bytes, description: Mapping[str, Any], count: int | None = None) -> dict[str, Any]:
    """An address with the type to find there, or an array of `count` of them: `described("D100", {"integer": 16})`."""
    if count is not None:
        description = {"array": {"numberOfElements": count, "elementType": description}}
    return _variable({"variableDescription": {"address": _address(address), "typeSpecification": description}}, ())


def specification(variables: Iterable[Variable]) -> dict[str, Any]:
    return {"listOfVariable": [item if isinstance(item, Mapping) else addressed(item) for item in variables]}


def _address(address: str | int | bytes) -> dict[str, Any]:
    return {_ADDRESSES[type(address)]: address}


def _variable(which: dict[str, Any], path: tuple[Selection, ...]) -> dict[str, Any]:
    return {"variableSpecification": which} | ({"alternateAccess": _access(*path)} if path else {})


def _access(first: Selection, *rest: Selection) -> list[dict[str, Any]]:
    step: dict[str, Any]
    if isinstance(first, range):
        step = {"indexRange": {"lowIndex": first.start, "numberOfElements": len(first)}}
    else:
        step = {"component" if isinstance(first, str) else "index": first}
    return [{"selectAlternateAccess": {"accessSelection": step, "alternateAccess": _access(*rest)}} if rest else step]
