"""Says why a path leads to no file."""

import errno
from pathlib import Path

from seisterm.core.errors import SeistermError


def _loop_words(path: Path) -> str:
    return f"{path}: a loop of symbolic links"


def absence(path: Path) -> str | None:
    """None if something is there."""
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        if path.is_symlink():
            return f"{path}: a link to {path.readlink()}, and there is no such file"
        return f"{path}: no such file"
    except OSError as error:
        return _loop_words(path) if error.errno == errno.ELOOP else f"{path}: {error.strerror}"
    return None


def refuse_loop(path: Path) -> None:
    if absence(path) == _loop_words(path):
        raise SeistermError(_loop_words(path))


def with_folders(path: Path) -> set[Path]:
    """The path, and each folder that it lies in."""
    return {path, *path.parents}


def for_trace(path: Path, letter: str) -> Path:
    """Where each trace gets a file of its own, as in out.A.sac."""
    return path.with_suffix(f".{letter}{path.suffix}")
