"""What the manuals say about each kind of device."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def profile_names() -> list[str]:
    """The names that a site file may give as `profile`."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))
