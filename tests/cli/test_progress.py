"""The bar, on a real terminal."""

import io
import os
import pty
import re
import sys
import threading
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import soundfile

from sonorant.cli.output.progress import Bar
from tests.speech import CLIP, RATE, SPEECH


@contextmanager
def terminal(monkeypatch, *streams):
    """Gives a buffer, which in the end holds all that was shown."""
    (screen, device), shown = pty.openpty(), io.BytesIO()

    def watch():
        with suppress(OSError):
            shown.writelines(iter(lambda: os.read(screen, 4096), b""))

    (watcher := threading.Thread(target=watch)).start()
    with monkeypatch.context() as patch, os.fdopen(device, "w", encoding="utf-8") as file:
        patch.setenv("TERM", "xterm")
        for stream in streams:
            patch.setattr(sys, stream, file)
        yield shown
    watcher.join()
    os.close(screen)


@pytest.mark.parametrize("is_remote", [False, True])
def test_one_long_recording_shows_how_far_it_is(sonorant, server, monkeypatch, tmp_path, is_remote):
    sound = np.resize(SPEECH, 80 * RATE)
    soundfile.write(tmp_path / "[talk].wav", sound, RATE)
    command = ["events", tmp_path / "[talk].wav", *["--server", server.address] * is_remote]
    updates, update = [], Bar.update
    monkeypatch.setattr(Bar, "update", lambda bar, *a: (updates.append(a), update(bar, *a)))
    with terminal(monkeypatch, "stdout", "stderr") as shown:
        assert sonorant(*command).returncode == 0
    within = [share for share, detail in updates if detail.endswith(" of 0:01:20")]
    assert within == sorted(within)
    assert 0 < within[0] < within[-1] == 1
    # The bar is drawn, and then wiped off the line where the results begin.
    assert re.search(r"\[talk\] .*━.*\x1b\[2K\[talk\] 1 0\.000", shown.getvalue().decode(), re.S)


def test_without_a_terminal_there_is_none(sonorant):
    done = sonorant("events", CLIP)
    assert (done.returncode, done.stderr) == (0, "")
