"""Tab, pressed in the real shells."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.terminal import Terminal

SHELLS = {
    "bash": (["bash", "--norc"], "source <(seisterm completion bash)"),
    "zsh": (["zsh", "-f"], "autoload compinit; compinit -u -D; source <(seisterm completion zsh)"),
    "fish": (["fish", "--no-config"], "set fish_autosuggestion_enabled 0; seisterm completion fish | source"),
}
COMPLETED = {
    "seisterm self-": "seisterm self-noise",
    "seisterm qua": "seisterm quake.mseed",
    "seisterm plot --glyphs six": "seisterm plot --glyphs sixel",
    "seisterm plot --theme sun": "seisterm plot --theme sunlight",
    "seisterm dispcal --dampi": "seisterm dispcal --damping",
    "seisterm demo step-": "seisterm demo step-table",
    "seisterm run qua": "seisterm run quake.mseed",
    "seisterm run quake.mseed -e zerop": "seisterm run quake.mseed -e zeropad",
}


@pytest.mark.parametrize("shell", SHELLS)
def test_subcommands_flags_values_and_files_are_completed(shell, tmp_path):
    if not (shutil.which(shell) and shutil.which("seisterm", path=Path(sys.executable).parent)):
        pytest.skip(f"needs {shell}, and Seisterm installed")
    Path("quake.mseed").touch()
    command, setup = SHELLS[shell]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with Terminal(command, (160, 24), env={"PATH": path, "HOME": str(tmp_path)}) as terminal:
        terminal.send(f"{setup}; echo rea''dy\r")
        terminal.expect("ready")
        for typed, completed in COMPLETED.items():
            terminal.send(f"{typed}\t")
            terminal.expect(completed).send("\x15")
            terminal.expect(completed, shown=False)
