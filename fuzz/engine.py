"""Fuzzes one target in this process: `python -m fuzz.engine TARGET FINDINGS [LIBFUZZER ARGUMENT...]`."""

import os
import pkgutil
import resource
import sys
import traceback
from importlib import import_module
from pathlib import Path

import atheris

MAX_ADDRESS_SPACE_BYTES = 3 << 30
"""Refuses an allocation outright. libFuzzer's own limit is on resident memory, which it checks once a second."""


def main(target: str, findings: str, *arguments: str) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with atheris.instrument_imports(include=["dissect"], enable_loader_override=False):
        package = import_module("dissect.plc")
        for module in pkgutil.walk_packages(package.__path__, "dissect.plc."):  # ours import each other lazily
            if module.name.split(".")[2] not in ("__main__", "cli", "wireshark") and "parquet" not in module.name:
                import_module(module.name)
    run = import_module("fuzz.targets").TARGETS[target]

    def one_input(data: bytes) -> None:
        """Keep the shortest input for each place that fails, and go on, so that one fault does not hide the next."""
        try:
            run(data)
        except Exception as error:
            ours = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "site-packages" not in frame.filename
            ]
            place = f"{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
            path = Path(findings, f"{target}-{type(error).__name__}-{place}")
            if not path.exists() or len(data) < path.stat().st_size:
                path.write_bytes(data)

    resource.setrlimit(resource.RLIMIT_AS, (MAX_ADDRESS_SPACE_BYTES, MAX_ADDRESS_SPACE_BYTES))
    atheris.Setup([sys.argv[0], *arguments], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
