import os
import socket
import sys

import pytest
from hypothesis import HealthCheck, settings

import seisterm.tui  # noqa: F401 (It sets what Textual reads on import.)
from seisterm.io.live import watch
from seisterm.io.live.seedlink import feed

# As the program does. The workers inherit it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


_look_up = socket.getaddrinfo


def _own_servers_only(host, port, *more, **options):
    if host != "127.0.0.1" or port == 18000:
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
    return _look_up(host, port, *more, **options)


# Random keys can reach `live`, and its example names the usual port, where a real server may listen.
socket.getaddrinfo = _own_servers_only


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """Each test works in an empty folder, with settings and recovery state of its own."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("SEISTERM_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.delenv("NO_COLOR", raising=False)
    yield
    if users := sys.modules.get("tests.user"):
        users.close_all()


@pytest.fixture
def hasty(monkeypatch):
    """Shorter waits. On a busy machine they only cause more connections, which must change nothing."""
    monkeypatch.setattr(feed, "GRACE", 0.15)
    monkeypatch.setattr(feed, "RETRIES", (0.02, 0.05))
    monkeypatch.setattr(feed, "ECHO", 0.3)
    monkeypatch.setattr(watch, "_QUIET", 0.05)
    monkeypatch.setattr(watch.Pace, "patience", lambda *_: 0.1)
