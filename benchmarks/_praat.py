"""Praat's pitch, formants and intensity at given times, by a script such as phoneticians write."""

import resource
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

# The analyses have their standard settings, but for the formant ceiling.
_SCRIPT = """
list = Read Table from tab-separated file: "recordings.tsv"
for recording to object[list].nrow
    sound = Read from file: object$[list, recording, "audio"]
    pitch = To Pitch: 0, 75, 600
    selectObject: sound
    formant = To Formant (burg): 0, 5, object[list, recording, "ceiling"], 0.025, 50
    selectObject: sound
    intensity = To Intensity: 100, 0, "yes"
    times = Read Matrix from raw text file: string$(recording) + ".txt"
    for index to object[times].nrow
        time = object[times, index, 1]
        selectObject: pitch
        f0 = Get value at time: time, "Hertz", "linear"
        selectObject: formant
        f1 = Get value at time: 1, time, "hertz", "linear"
        f2 = Get value at time: 2, time, "hertz", "linear"
        f3 = Get value at time: 3, time, "hertz", "linear"
        selectObject: intensity
        level = Get value at time: time, "cubic"
        appendInfoLine: f0, " ", f1, " ", f2, " ", f3, " ", level
    endfor
    removeObject: sound, pitch, formant, intensity, times
endfor
"""


class Recording(NamedTuple):
    audio: Path
    # 5,000 Hz for a man and 5,500 Hz for a woman, as Praat's manual advises.
    ceiling: float
    times: Sequence[float]


def measure(recordings: Sequence[Recording]) -> tuple[np.ndarray, float]:
    """A row of F0 to F3 and the intensity for each time, and Praat's CPU time."""
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), ["audio\tceiling\n"]
        for number, each in enumerate(recordings, 1):
            rows.append(f"{each.audio.resolve()}\t{each.ceiling}\n")
            (folder / f"{number}.txt").write_text("".join(f"{time}\n" for time in each.times))
        (folder / "recordings.tsv").write_text("".join(rows))
        (folder / "measure.praat").write_text(_SCRIPT)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        command = ["praat", "--no-pref-files", "--run", str(folder / "measure.praat")]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    values = np.array(output.replace("--undefined--", "nan").split(), float).reshape(-1, 5)
    return values, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
