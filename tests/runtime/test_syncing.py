"""A long file goes to the disk while it is written."""

import errno
import os
import threading
from pathlib import Path

import pytest

from seisterm.core.errors import SeistermError
from seisterm.runtime import atomic


def test_a_failure_that_only_an_early_sync_hears_of_leaves_no_file(monkeypatch):
    has_failed = threading.Event()

    def failing_once(descriptor):
        if not has_failed.is_set():
            has_failed.set()
            raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fsync", failing_once)
    with pytest.raises(SeistermError, match="Input/output error"), atomic.replacing(Path("a.bin"), False) as file:
        file.write(b"samples")
        assert has_failed.wait(30)
    assert not list(Path().iterdir())
