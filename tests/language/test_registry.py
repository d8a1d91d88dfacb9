import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from seisterm.language.keys import COMMAND_KEYS, KEYS, KEYS_WITHOUT_TRACES
from seisterm.language.menus import MENUS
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


def own_copy():
    """Copies the project into the present folder, and returns the environment in which Python uses that copy."""
    for folder in ("app", "tests", "samples", "themes"):
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", ".")
    return {"PYTHONPATH": str(Path("app").absolute())}


def test_the_manuals_examples_add_an_operation_and_a_job_by_new_files_alone():
    copy = own_copy()
    files = {name: text for language, name, text in blocks(ROOT / "docs/development.md") if language == "python"}
    assert len(files) == 5
    for name, text in files.items():
        assert not Path(name).exists()
        Path(name).write_text(text, encoding="utf-8")
    own_tests = [name for name in files if name.startswith("tests/")]
    assert "3 passed" in python("-m", "pytest", "-n0", *own_tests, **copy)
    python("-m", "pytest", "-n0", "-k", "clip or levels", "tests/features/test_every_command.py", **copy)
    assert "'Math', 'Clip')" in python("-c", f"import seisterm.features.time_domain.clip; {LIST_MENUS}", **copy)
    printed = python("-m", "seisterm", "run", QUAKE, "-e", "clip 0.001; history; help clip", **copy)
    assert "clip 0.001 on=A,B,C" in printed
    assert "Limit the magnitude" in printed
    assert "a channel's rms level against time" in python("-m", "seisterm", "--help", **copy)


def test_a_reading_option_is_declared_by_one_field():
    copy = own_copy()
    options = Path("app/seisterm/io/options.py")
    field = '    byte_order: str | None = _declared(ReadingOption("Order of bytes", ("big", "little")))\n'
    before, last, after = options.read_text(encoding="utf-8").partition("    metadata_beside:")
    options.write_text(before + field + last + after, encoding="utf-8")
    assert "--byte-order {big,little}" in python("-m", "seisterm", "dispcal", "--help", **copy)
    script = f"open {QUAKE} byte-order=big; history"
    assert "byte-order=big" in python("-m", "seisterm", "run", "--byte-order", "little", "-e", script, **copy)


def test_the_first_picture_imports_no_feature():
    script = "import sys, seisterm.cli.dispatch, seisterm.tui.app.app; print(*sys.modules)"
    assert not [name for name in python("-c", script).split() if name.startswith("seisterm.features")]


def test_each_key_starts_a_command_and_knows_whether_that_needs_traces():
    for name in COMMAND_KEYS:
        assert names()[name].needs_traces != (name in (*KEYS_WITHOUT_TRACES, "keys"))
    assert len({KEYS[name] for name in COMMAND_KEYS}) == len(COMMAND_KEYS)


def test_the_order_of_the_menus_names_only_entries_that_exist():
    assert {(title, label) for title, labels in MENUS.items() for label in labels} <= {
        entry.path[:2] for entry in menu_entries()
    }
