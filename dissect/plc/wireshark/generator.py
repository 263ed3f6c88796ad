"""Renders the plugin: the layers, translated, between hand-written Lua that imports its constants from Python."""

from __future__ import annotations

import pkgutil
from collections.abc import Sequence
from typing import Any

import jinja2
from scapy.packet import Packet

from dissect.plc.wireshark.catalog import Kind, Shown
from dissect.plc.wireshark.grammar import Grammar
from dissect.plc.wireshark.install import MARK, fingerprint
from dissect.plc.wireshark.irregular import FRAMED, irregular_step
from dissect.plc.wireshark.lua import Code, literal
from dissect.plc.wireshark.translator import Translator

PROTOCOLS = (
    "modbus", "mbap", "ber", "mms_notation", "mms_dialogue", "mms_association", "tpkt", "tp4", "clnp",
    "unite", "xway", "ethway", "unitelway", "pccc_notation", "pccc_values", "pccc", "cspv4", "enip", "df1",
    "modbus_plus", "modbus_rtu", "token_bus", "links",
)  # fmt: skip
"""The templates of `templates/protocols`, each after those that it uses."""

_PACKAGE = "dissect.plc"


def plugin() -> str:
    """The text of `plcdissect.lua`."""
    renderer = Renderer(Translator(_family_of, irregular_step, FRAMED), root="plc", prefix="plc")
    grammar = Grammar()

    def asn1(path: str) -> Code:
        found = _imported(f"protocols.mms.grammar.{path}")
        if isinstance(found, dict):
            return literal({name: grammar.refer(member, name) for name, member in found.items()})
        return grammar.refer(found, path.partition(".")[2])

    helpers = {"asn1": asn1, "asn1_definitions": grammar.definitions}
    protocols = [renderer.render(f"protocols/{name}.lua.j2", **helpers) for name in PROTOCOLS]
    text = renderer.render_file("plugin.lua.j2", protocols=protocols)
    # Wireshark shows this version, which tells one generated file from another.
    return f"{MARK}\n{text.replace('<version>', fingerprint(text), 1)}"


def custom_plugin(layer: type[Packet], name: str, places: Sequence[tuple[str, object]]) -> str:
    """A dissector for anyone's layer, with fields under `plc.<name>`, bound to these keys of Wireshark's tables."""
    translator = Translator(lambda _: name)
    renderer = Renderer(translator, root=name, prefix=f"plc.{name}")
    return renderer.render_file("custom.lua.j2", title=layer.__name__, layer=translator.refer(layer), places=places)


class Renderer:
    """Templates name what they need of Python's tables and layers, and the translator writes it as Lua."""

    def __init__(self, translator: Translator, **names: object) -> None:
        self._translator = translator
        self._environment = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            keep_trailing_newline=True,
            comment_start_string="<#",  # Lua may well have a "{#"
            comment_end_string="#>",
        )
        self._environment.globals.update(names, constant=self._constant, constants=self._constants)
        self._environment.globals.update(imported=_imported, refer=translator.refer, field=self._field)
        self._environment.globals.update(header=lambda path: translator.refer(_imported(path), alone=True))

    def render(self, template: str, **names: object) -> str:
        """One template."""
        return self._environment.get_template(template).render(names)

    def render_file(self, template: str, **names: object) -> str:
        """The template that holds the declarations, so the last to be rendered."""
        catalog = self._translator.catalog
        declarations = catalog.declarations()
        definitions = self._translator.definitions
        return self.render(template, declarations=declarations, tables=catalog.tables, definitions=definitions, **names)

    def _field(self, family: str, name: str, kind: Kind, **options: Any) -> Code:
        return self._translator.catalog.field(family, Shown(name, kind, **options))

    def _constant(self, path: str, as_calls: bool = False) -> Code:
        return Code(self._translator.constant(_imported(path), as_calls).replace("\n", "\n    "))

    def _constants(self, module: str, names: str) -> str:
        return "\n".join(
            f"    local {name.lstrip('_')} = {self._constant(f'{module}.{name}')}" for name in names.split()
        )


def _imported(path: str) -> Any:
    return pkgutil.resolve_name(f"{_PACKAGE}.{path}")


def _family_of(layer: type[Packet]) -> str:
    return layer.__module__.removeprefix(f"{_PACKAGE}.protocols.").partition(".")[0]
