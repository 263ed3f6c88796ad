"""What the Wireshark plugin costs: tshark's time on a capture, without it and with it."""

import os
import resource
import subprocess
import tempfile
from pathlib import Path

from dissect.plc.wireshark.generator import plugin

# Wireshark's own fields, so that both runs print the same. For them tshark builds each frame's whole tree.
FIELDS = ("frame.number", "frame.time_epoch", "mms.invokeID", "mms.confirmedServiceRequest", "mbtcp.trans_id")
OUTPUTS = {"a line a frame": (), "`-T fields`": ("-Tfields", *(f"-e{field}" for field in FIELDS)), "`-V`": ("-V",)}


def measure(capture: Path, runs: int, options: tuple[str, ...]) -> tuple[float, float]:
    """The CPU seconds of the quickest run without the plugin, and of that with it. The runs take turns."""
    with tempfile.TemporaryDirectory() as home:  # keeps an installed plugin out of both
        script = Path(home, "plcdissect.lua")
        script.write_text(plugin())
        command = ["tshark", "-n", "-r", str(capture), *options]
        pairs = [(_seconds(command, home), _seconds([*command, f"-Xlua_script:{script}"], home)) for _ in range(runs)]
    without, with_plugin = map(min, zip(*pairs, strict=True))
    return without, with_plugin


def _seconds(command: list[str], home: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = {"PATH": os.environ["PATH"], "HOME": home}
    done = subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    if b"Lua" in done.stderr:
        raise RuntimeError(done.stderr.decode())
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
