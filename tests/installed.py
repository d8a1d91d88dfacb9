"""Checks a copy of Seisterm installed in the given folder: python -m tests.installed FOLDER"""

import os
import subprocess
import sys
from pathlib import Path

from tests.terminal import SEISTERM, Terminal

ROOT = Path(__file__).resolve().parents[1]


def main(site):
    os.chdir(site.parent)
    os.environ.update(PYTHONPATH=str(site), SEISTERM_HOME=str(site / "home"), TERM="xterm", LC_ALL="C.UTF-8")
    asked = "from seisterm.runtime.paths import bundled; print(bundled('themes'))"
    assert subprocess.check_output([sys.executable, "-c", asked], text=True).startswith(str(site))
    for folder in ("samples", "themes"):
        for path in filter(Path.is_file, (ROOT / folder).rglob("*")):
            is_installed = (site / "seisterm" / path.relative_to(ROOT)).is_file()
            assert is_installed or path.suffix == ".pyc", f"{path.name} is not installed"
    with Terminal([*SEISTERM, "demo", "--theme", "sunlight"]) as terminal:
        terminal.expect("XX.DEMO..HNE").send("q")
        assert terminal.exit_status() == 0
    print(f"The demo runs from {site}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
