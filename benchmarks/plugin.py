"""What the Wireshark plugin costs: tshark's time alone, with a script that only relays, and with the plugin."""

import os
import resource
import subprocess
import tempfile
from pathlib import Path

from dissect.plc.wireshark.generator import plugin

# Wireshark's own fields, so that all runs print the same. For them tshark builds each frame's whole tree.
FIELDS = ("frame.number", "frame.time_epoch", "mms.invokeID", "mms.confirmedServiceRequest", "mbtcp.trans_id")
OUTPUTS = {"a line a frame": (), "`-T fields`": ("-Tfields", *(f"-e{field}" for field in FIELDS)), "`-V`": ("-V",)}
RELAY = Path(__file__).with_name("relay.lua")


def measure(capture: Path, runs: int, options: tuple[str, ...]) -> list[float]:
    """The CPU seconds of the quickest run with no script, with the relay, and with the plugin. The runs take turns."""
    with tempfile.TemporaryDirectory() as home:  # keeps an installed plugin out
        script = Path(home, "plcdissect.lua")
        script.write_text(plugin())
        command = ["tshark", "-n", "-r", str(capture), *options]
        commands = [command, *([*command, f"-Xlua_script:{path}"] for path in (RELAY, script))]
        rounds = [[_seconds(each, home) for each in commands] for _ in range(runs)]
    return list(map(min, zip(*rounds, strict=True)))


def _seconds(command: list[str], home: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = {"PATH": os.environ["PATH"], "HOME": home}
    done = subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    if b"Lua" in done.stderr:
        raise RuntimeError(done.stderr.decode())
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
