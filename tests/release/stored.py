"""Puts a file that a release stored where the program looks for it."""

import re
from pathlib import Path

from seisterm.session.settings import settings_path
from tests.support import ROOT


def install(stored, target):
    """Copy it, with the working folder in place of the one that it was made in."""
    target.parent.mkdir(parents=True, exist_ok=True)
    text = stored.read_text(encoding="utf-8")
    target.write_text(text.replace('"/field', f'"{Path.cwd().as_posix()}'), encoding="utf-8")


def bring_old_keys_back():
    """Writes the changelog's lines into the settings."""
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    (lines,) = re.findall(r"(?s)```toml\n(\[keys\].*?)```", changelog)
    settings_path().parent.mkdir(parents=True, exist_ok=True)
    settings_path().write_text(lines, encoding="utf-8")
