import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from seisterm.language.menus import COMMAND_KEYS, MENUS
from seisterm.language.registry import command, commands, menu_entries, names
from seisterm.session.binding import Call
from tests.guides import blocks
from tests.support import QUAKE, ROOT

MODULES = sorted({each.function.__module__ for each in commands()})
LIST_MENUS = "from seisterm.language.registry import menu_entries; print([entry.path for entry in menu_entries()])"


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, capture_output=True, text=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_each_function_takes_its_parameters():
    for each in commands():
        inspect.signature(each.function).bind("context", **Call(each, {}, (), None).arguments)


def test_the_menus_are_the_same_whichever_module_is_imported_first():
    listed = python("-c", f"import {', '.join(reversed(MODULES))}; {LIST_MENUS}")
    assert listed.strip() == str([entry.path for entry in menu_entries()])


def test_a_name_cannot_be_declared_twice():
    before = commands()
    with pytest.raises(ValueError, match=r"bp is declared in seisterm\.features\.time_domain\.filters and again"):
        command("band", aliases=["bp"], menu="Time Domain > Band")(lambda context: None)
    assert commands() == before


def test_the_manuals_example_adds_an_operation_with_one_file_and_its_test():
    for folder in ("app", "tests", "samples", "themes"):
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", ".")
    files = {name: text for language, name, text in blocks(ROOT / "docs/development.md") if language == "python"}
    assert len(files) == 2
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")
    copy = {"PYTHONPATH": str(Path("app").absolute())}
    tests = ["tests/features/time_domain/test_clip.py", "tests/features/test_every_command.py"]
    assert "9 passed" in python("-m", "pytest", "-n0", "-k", "clip", *tests, **copy)
    assert "'Math', 'Clip')" in python("-c", f"import seisterm.features.time_domain.clip; {LIST_MENUS}", **copy)
    printed = python("-m", "seisterm", "run", QUAKE, "-e", "clip 0.001; history; help clip", **copy)
    assert "clip 0.001 on=A,B,C" in printed
    assert "Limit the magnitude" in printed


def test_the_first_picture_imports_no_feature():
    script = "import sys, seisterm.cli.dispatch, seisterm.tui.app.app; print(*sys.modules)"
    assert not [name for name in python("-c", script).split() if name.startswith("seisterm.features")]


def test_each_key_starts_a_command_and_knows_whether_that_needs_traces():
    for name, key in COMMAND_KEYS.items():
        assert names()[name].needs_traces != key.works_without_traces
    assert len({each.key for each in COMMAND_KEYS.values()}) == len(COMMAND_KEYS)


def test_the_order_of_the_menus_names_only_entries_that_exist():
    assert {(title, label) for title, labels in MENUS.items() for label in labels} <= {
        entry.path[:2] for entry in menu_entries()
    }
