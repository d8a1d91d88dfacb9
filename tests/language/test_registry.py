import inspect
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seisterm.commands
from seisterm.language.registry import command, commands, menu_entries
from seisterm.session.binding import Call
from tests.guides import blocks
from tests.support import QUAKE, ROOT

MODULES = [
    each.name for each in pkgutil.walk_packages(seisterm.commands.__path__, "seisterm.commands.") if not each.ispkg
]
LIST_MENUS = "from seisterm.language.registry import menu_entries; print([entry.path for entry in menu_entries()])"


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, capture_output=True, text=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_module_in_the_package_declares_a_command():
    assert set(MODULES) == {each.function.__module__ for each in commands()}


def test_each_function_takes_its_parameters():
    for each in commands():
        inspect.signature(each.function).bind("context", **Call(each, {}, (), None).arguments)


def test_the_menus_are_the_same_whichever_module_is_imported_first():
    listed = python("-c", f"import {', '.join(reversed(MODULES))}; {LIST_MENUS}")
    assert listed.strip() == str([entry.path for entry in menu_entries()])


def test_a_name_cannot_be_declared_twice():
    before = commands()
    with pytest.raises(ValueError, match=r"bp is declared in seisterm\.commands\.time_domain\.filters and again"):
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
    tests = ["tests/commands/test_clip.py", "tests/commands/test_every_command.py"]
    assert "9 passed" in python("-m", "pytest", "-n0", "-k", "clip", *tests, **copy)
    assert "'Math', 'Clip')" in python("-c", f"import seisterm.commands.time_domain.clip; {LIST_MENUS}", **copy)
    printed = python("-m", "seisterm", "run", QUAKE, "-e", "clip 0.001; history; help clip", **copy)
    assert "clip 0.001 on=A,B,C" in printed
    assert "Limit the magnitude" in printed


def test_the_first_picture_has_the_commands_keys_without_importing_them_again():
    script = (
        "import sys; import seisterm.tui.app; from seisterm.tui.declared import declared; "
        "print(declared(), 'seisterm.commands' in sys.modules)"
    )
    first, second = (python("-c", script).rsplit(maxsplit=1) for _ in range(2))
    assert (first[1], second[1]) == ("True", "False")
    assert first[0] == second[0]
    assert "CommandKey(name='undo', key='u'" in second[0]
