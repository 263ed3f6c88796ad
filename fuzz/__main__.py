"""Fuzzes each target in turn. Inputs that fail are kept in fuzz/findings, and make the exit status 1."""

import argparse
import hashlib
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from fuzz.seeds import MAX_INPUT_BYTES, SAMPLES, seeds
from fuzz.targets import TARGETS

MAX_RESIDENT_MIB = 1024
MAX_SECONDS_FOR_AN_INPUT = 20

FOLDER = Path(__file__).resolve().parent
FINDINGS = FOLDER / "findings"


def fuzz(target: str, seconds: int, captures: list[Path]) -> bool:
    """Returns whether the target came through."""
    corpus, log = FOLDER / "corpus" / target, FOLDER / "corpus" / f"{target}.log"
    corpus.mkdir(parents=True, exist_ok=True)
    FINDINGS.mkdir(exist_ok=True)
    for seed in seeds(target, captures):
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    for earlier in FINDINGS.glob(f"{target}-*"):  # tried again, and found again if it still fails
        earlier.replace(corpus / hashlib.sha1(earlier.read_bytes()).hexdigest())
    limits = {
        "max_total_time": seconds,
        "max_len": MAX_INPUT_BYTES,
        "rss_limit_mb": MAX_RESIDENT_MIB,
        "timeout": MAX_SECONDS_FOR_AN_INPUT,
        "artifact_prefix": FINDINGS / f"{target}-",
        "entropic_scale_per_exec_time": 1,  # most turns to the quickest inputs
        "print_final_stats": 1,
    }
    command = [sys.executable, "-m", "fuzz.engine", target, str(FINDINGS), str(corpus)]
    with log.open("wb") as output:
        command += [f"-{name}={value}" for name, value in limits.items()]
        status = subprocess.run(command, cwd=FOLDER.parent, stdout=output, stderr=output).returncode
    figures = dict(re.findall(r"stat::(\w+): +(\d+)", log.read_text(errors="replace")))
    faults = sorted(FINDINGS.glob(f"{target}-*"))
    executions, peak = int(figures.get("number_of_executed_units", 0)), figures.get("peak_rss_mb", "?")
    print(f"{target}: {executions:,} executions, {peak} MiB at most, faults: {len(faults)}", flush=True)
    for fault in faults:
        print(f"  python -m fuzz --replay {fault}")
    if status:
        print(f"  the fuzzer ended with status {status}; see {log}")
    return not (faults or status)


def main() -> int:
    parser = argparse.ArgumentParser("python -m fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(TARGETS)} (default: all)")
    parser.add_argument("--seconds", type=int, default=300, help="for each target (default: 300)")
    parser.add_argument("--capture", type=Path, nargs="+", default=[], help="more captures to start from")
    parser.add_argument("--replay", type=Path, metavar="FINDING", help="run one kept input, to see its traceback")
    arguments = parser.parse_args()
    if arguments.replay:
        TARGETS[arguments.replay.name.partition("-")[0]](arguments.replay.read_bytes())
        return 0
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"there is no target {min(unknown)}")
    if find_spec("atheris") is None:
        parser.error("atheris is missing; install it with: pip install '.[fuzz]'")
    captures = [*sorted(SAMPLES.glob("**/*.pcap*")), *arguments.capture]
    results = [fuzz(target, arguments.seconds, captures) for target in arguments.targets or TARGETS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
