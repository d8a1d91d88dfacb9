"""Where Seisterm's own files are."""

import os
from pathlib import Path

SETTINGS_FILE = "settings.toml"
_PACKAGE = Path(__file__).resolve().parents[1]


def bundled(folder: str) -> Path:
    """`themes` or `samples`: inside an installed package, or at the top of a checkout."""
    installed = _PACKAGE / folder
    return installed if installed.is_dir() else _PACKAGE.parents[1] / folder


def _user_folder(kind: str) -> Path:
    if home := os.environ.get("SEISTERM_HOME"):
        return Path(home, kind)
    import platformdirs

    return Path(getattr(platformdirs, f"user_{kind}_dir")("seisterm", appauthor=False))


def config_folder() -> Path:
    """For settings, themes and sensors."""
    return _user_folder("config")


def cache_folder() -> Path:
    return _user_folder("cache")


def state_folder() -> Path:
    """For recovery files."""
    return _user_folder("state")


def make_private(folder: Path) -> None:
    """One within the recovery folder, and that too: only the user may read them."""
    for each in (folder.parent, folder):
        each.mkdir(mode=0o700, parents=True, exist_ok=True)
