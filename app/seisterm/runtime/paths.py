"""Says where Seisterm's own files are, and why a path leads to no file."""

import errno
import os
from pathlib import Path

from seisterm.core.errors import SeistermError

SETTINGS_FILE = "settings.toml"
_PACKAGE = Path(__file__).resolve().parents[1]
_LOOP = "a loop of symbolic links"


def bundled(folder: str) -> Path:
    """Return the folder `themes` or `samples`, inside an installed package or at the top of a checkout."""
    installed = _PACKAGE / folder
    return installed if installed.is_dir() else _PACKAGE.parents[1] / folder


def _user_folder(kind: str) -> Path:
    if home := os.environ.get("SEISTERM_HOME"):
        return Path(home, kind)
    import platformdirs

    return Path(getattr(platformdirs, f"user_{kind}_dir")("seisterm", appauthor=False))


def config_folder() -> Path:
    """Return the folder for settings, themes and sensors."""
    return _user_folder("config")


def cache_folder() -> Path:
    return _user_folder("cache")


def state_folder() -> Path:
    """Return the folder for recovery files."""
    return _user_folder("state")


def make_private(folder: Path) -> None:
    """Create a folder within the recovery folder, and that one too, so that only the user may read them."""
    for each in (folder.parent, folder):
        each.mkdir(mode=0o700, parents=True, exist_ok=True)


def why_missing(path: Path) -> str | None:
    """Return a message that says why nothing is at the path, or None if something is there."""
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        if path.is_symlink():
            return f"{path}: a link to {path.readlink()}, and there is no such file"
        return f"{path}: no such file"
    except OSError as error:
        return f"{path}: {_LOOP}" if error.errno == errno.ELOOP else f"{path}: {error.strerror}"
    return None


def refuse_loop(path: Path) -> None:
    try:
        path.stat()
    except OSError as error:
        if error.errno == errno.ELOOP:
            raise SeistermError(f"{path}: {_LOOP}") from None


def with_folders(path: Path) -> set[Path]:
    """Return the path, and each folder that it lies in."""
    return {path, *path.parents}


def path_for_trace(path: Path, letter: str) -> Path:
    """Return the path with a trace's letter, as in out.A.sac, for formats that give each trace its own file."""
    return path.with_suffix(f".{letter}{path.suffix}")
