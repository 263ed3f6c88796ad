"""The committed file, and what every Lua and Wireshark release from 4.0 to 4.6 needs of it."""

import re
import subprocess

import pytest

from dissect.plc.wireshark.generator import plugin
from tests.support import ROOT, program
from tests.wireshark.tshark import script

WIRESHARK = """Address ByteArray DESEGMENT_ONE_MORE_SEGMENT Dissector DissectorTable Int64 NSTime Pref Proto ProtoExpert
ProtoField Struct TreeItem Tvb base bit expert frametype register_postdissector set_plugin_info wtap_encaps"""
LUA = "error ipairs math next pairs pcall rawget select setmetatable string table tonumber tostring type"


def test_the_committed_plugin_is_current():
    committed = (ROOT / "lua" / "plcdissect.lua").read_text()
    is_current = committed == plugin()  # pytest would take minutes to show the difference
    assert is_current, "run: plcdissect plugin export -o lua/plcdissect.lua"


@pytest.mark.parametrize("version", ["5.2", "5.3", "5.4"])
def test_it_compiles_and_uses_no_globals_but_those_of_every_release(version):
    command = [program(f"luac{version}"), "-l", "-p", str(script())]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert not re.findall(r"SETTABUP.*; _ENV .*", listing)
    assert set(re.findall(r'GETTABUP.*; _ENV "(\w+)"', listing)) == {*WIRESHARK.split(), *LUA.split()}


def test_it_uses_nothing_that_breaks_between_releases():
    code = re.sub(r'"(?:\\.|[^"\\])*"|--.*', "", script().read_text())
    assert not re.findall(r"math\.(?:pow|ldexp|frexp)|string\.(?:un)?pack|[^.]unpack|Field\.new|init_routine", code)
    assert script().read_text().isascii()
