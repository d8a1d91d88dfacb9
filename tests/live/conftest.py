import pytest

from seisterm.io.live import pace, watch
from seisterm.io.live.seedlink import feed


@pytest.fixture
def hasty(monkeypatch):
    """Shorter waits. On a busy machine they only cause more connections, which must change nothing."""
    monkeypatch.setattr(feed, "GRACE", 0.15)
    monkeypatch.setattr(feed, "RETRIES", (0.02, 0.05))
    monkeypatch.setattr(feed, "ECHO", 0.3)
    monkeypatch.setattr(watch, "_QUIET", 0.05)
    monkeypatch.setattr(pace.Pace, "patience", lambda *_: 0.1)
