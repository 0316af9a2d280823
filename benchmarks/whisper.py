"""Whisper beside faster-whisper, on the same weights: `python -m benchmarks.whisper [MEASURE...]`.

`cores`, `live` and `memory` run only when they are named. The first two go by the clock, and so
need a quiet machine.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

from benchmarks import _timit
from benchmarks import _whisper_data as recordings
from benchmarks._whisper_data import RATE, Clip
from sonorant.audio import Audio
from sonorant.catalog.hub import obtain
from sonorant.engines.whisper import WhisperModel
from sonorant.recognition import Endpointing, Recognizer
from sonorant.results import Span
from sonorant.scoring import BoundaryErrors, Counts, Normalization, align, score

System = Callable[[Clip], Sequence[Span]]

_BESIDE_THE_PEER = ("long", "short", "spontaneous", "romanian", "times", "russian", "inventions")
_SYSTEMS = ("Sonorant", "Sonorant, greedy", "faster-whisper", "faster-whisper, batched")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", default=_BESIDE_THE_PEER, metavar="MEASURE")
    parser.add_argument("--model", default="whisper-base")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--minutes", type=float, help="of long recordings; by default all 48")
    parser.add_argument("--clips", type=int, help="of each set of short ones; by default all")
    parser.add_argument("--systems", nargs="+", choices=_SYSTEMS, default=_SYSTEMS)
    options = parser.parse_args()
    model, data, count = obtain(options.model, print), options.data, options.clips

    def systems(*, batched: bool = False) -> dict[str, System]:
        names = (name for name in options.systems if batched or "batched" not in name)
        return {name: _system(name, model) for name in names}

    def long(minutes: float) -> list[Clip]:
        return list(recordings.joined(data, options.minutes or minutes))

    measures = {
        "long": lambda: _errors(systems(batched=True), long(0)),
        "short": lambda: _errors(systems(), recordings.short(data)[:count]),
        "spontaneous": lambda: _errors(systems(batched=True), recordings.spontaneous(data)),
        "romanian": lambda: _errors(systems(), recordings.romanian(count)),
        "times": lambda: _times(
            systems(), [(Clip(each.audio), each.words) for each in _timit.sentences(data)][:count]
        ),
        "russian": lambda: _times(systems(), list(recordings.russian(count or 20))),
        "inventions": lambda: _inventions(systems(), data, count),
        "cores": lambda: _cores(model, _as_one(long(8))),
        "live": lambda: _live(model, _as_one(long(2))),
        "memory": lambda: _memory(model, _as_one(recordings.joined(data, 10)), options.minutes),
    }
    for name in options.measures:
        print(f"{name}, {options.model}", flush=True)
        measures[name]()


def _system(name: str, path: Path) -> System:
    """On one thread, with word times, and warm."""
    if name.startswith("Sonorant"):
        model = WhisperModel.load(path, threads=1)
        model.beam = 1 if "greedy" in name else model.beam
        ours = Recognizer(model)

        def system(clip: Clip) -> Sequence[Span]:
            return ours.transcribe(clip.audio, language=clip.language).words

        system(Clip(_example()))
        return system

    import faster_whisper

    peer = faster_whisper.WhisperModel(str(path), "cpu", compute_type="int8", cpu_threads=1)
    transcribe = (
        faster_whisper.BatchedInferencePipeline(peer) if "batched" in name else peer
    ).transcribe

    def system(clip: Clip) -> Sequence[Span]:
        found, _ = transcribe(clip.audio.samples, clip.language, beam_size=1, word_timestamps=True)
        return [Span(w.word, w.start, w.end) for segment in found for w in segment.words]

    system(Clip(_example()))
    return system


def _run(systems: dict[str, System], clips: Iterable[Clip]) -> dict[str, tuple[list[str], float]]:
    """Texts and CPU seconds. The systems take turns, so that a busy machine slows them alike."""
    texts, seconds = {name: [] for name in systems}, dict.fromkeys(systems, 0.0)
    for clip in clips:
        for name, system in systems.items():
            start = time.process_time()
            labels = [word.label for word in system(clip)]
            seconds[name] += time.process_time() - start
            # The peer's words bring their own spaces, and some have none.
            texts[name].append((" " if name.startswith("Sonorant") else "").join(labels))
    return {name: (texts[name], seconds[name]) for name in systems}


def _counts(clips: Sequence[Clip], texts: Sequence[str], unit: str = "word") -> Counts:
    spoken = Normalization(language=clips[0].language, spoken_forms=True)
    return score([clip.text for clip in clips], texts, normalization=spoken, unit=unit).counts


def _errors(systems: dict[str, System], given: Iterable[Clip]) -> None:
    clips = list(given)
    duration = sum(clip.audio.duration for clip in clips)
    print(f"  {len(clips)} recordings, {duration / 60:.1f} minutes")
    for name, (texts, seconds) in _run(systems, clips).items():
        words, letters = _counts(clips, texts), _counts(clips, texts, "character")
        print(
            f"  {name:24} {words.error_rate:6.2%} of {words.reference_length} words and "
            f"{letters.error_rate:6.2%} of letters wrong, {duration / seconds:5.1f} × real time",
            flush=True,
        )


def _times(systems: dict[str, System], clips: Sequence[tuple[Clip, Sequence[Span]]]) -> None:
    for name, system in systems.items():
        alignments = []
        for clip, reference in clips:
            words = system(clip)
            plain = [replace(word, label=word.label.strip(' .,?!:;"').lower()) for word in words]
            alignments.append(align(reference, plain))
        errors = BoundaryErrors.of(alignments)
        print(f"  {name:24} mean error {errors.mean_absolute * 1000:.1f} ms", flush=True)


def _inventions(systems: dict[str, System], data: Path, count: int | None) -> None:
    silent, cut = list(recordings.without_speech(data)), list(recordings.cut_off(data))[:count]
    for name, (texts, _) in _run(systems, silent).items():
        words, clips = sum(len(text.split()) for text in texts), sum(map(bool, texts))
        print(f"  {name:24} {words} words in {clips} of {len(silent)} clips without speech")
    for name, (texts, _) in _run(systems, cut).items():
        counts = _counts(cut, texts)
        print(
            f"  {name:24} {counts.insertions} inserted and {counts.substitutions} wrong words in "
            f"{len(cut)} clips that stop within a word",
            flush=True,
        )


def _cores(path: Path, audio: Audio) -> None:
    cores, speeds = sorted(os.sched_getaffinity(0)), []
    for count in (1, 2):
        os.sched_setaffinity(0, cores[:count])  # Threads that start afterwards inherit it.
        recognizer = Recognizer(WhisperModel.load(path, threads=count))
        recognizer.transcribe(_example())
        start = time.perf_counter()
        recognizer.transcribe(audio)
        speeds.append(audio.duration / (time.perf_counter() - start))
    print(
        f"  {speeds[0]:.1f} × real time on one core, and {speeds[1] / speeds[0]:.2f} × that on two"
    )


def _live(path: Path, audio: Audio) -> None:
    """The audio comes in real time, in chunks of 0.1 s, and each asks for a partial result."""
    recognizer, rules, size = Recognizer(path), Endpointing(), RATE // 10
    recognizer.transcribe(_example())
    stream, start, delays = recognizer.stream(RATE, endpointing=rules), time.perf_counter(), []
    for end in range(size, len(audio.samples), size):
        time.sleep(max(start + end / RATE - time.perf_counter(), 0))
        for final in stream.accept(audio.samples[end - size : end]):
            if final.reason == "end_of_speech":
                endpoint = final.words[-1].end + rules.end_silence
                delays.append(time.perf_counter() - start - endpoint)
        stream.partial()
    median, worst = np.percentile(delays, [50, 100])
    print(f"  {len(delays)} finals, {median:.2f} s after the endpoint, and at worst {worst:.2f} s")


def _memory(path: Path, audio: Audio, minutes: float | None) -> None:
    """Of the whole command, on every core, with the same ten minutes repeated."""
    for length in [minutes] if minutes else [10, 100]:
        with TemporaryDirectory() as folder:
            with soundfile.SoundFile(file := Path(folder, "long.wav"), "w", RATE, 1) as sound:
                for first in range(0, round(length * 60 * RATE), len(audio.samples)):
                    sound.write(audio.samples[: round(length * 60 * RATE) - first])
            command = ["-m", "sonorant", "transcribe", file, "--model", path, "-f", "srt"]
            subprocess.run([sys.executable, *command], stdout=subprocess.DEVNULL, check=True)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
        print(f"  {length:g} minutes: {peak / 1e6:.0f} MB at the peak", flush=True)


def _as_one(clips: Iterable[Clip]) -> Audio:
    return Audio(np.concatenate([clip.audio.samples for clip in clips]), RATE)


def _example() -> Audio:
    return Audio(soundfile.read("examples/clip.wav", dtype="float32")[0], RATE)


if __name__ == "__main__":
    main()
