"""Writes the simulated captures: `python -m captures.build [NAME...]`."""

import sys
from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The name of every story."""
    return sorted(path.stem.replace("_", "-") for path in (FOLDER / "stories").glob("[a-z]*.py"))


def build(name: str, folder: Path = FOLDER) -> Path:
    """Record one story."""
    story = import_module(f"captures.stories.{name.replace('-', '_')}")
    return story.record().write(folder / f"simulated-{name.replace('_', '-')}.pcapng")


if __name__ == "__main__":
    for wanted in sys.argv[1:] or names():
        print(build(wanted))
