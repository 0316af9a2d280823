"""What `sonorant robustness` gathers, writes and prints."""

import json
from dataclasses import asdict
from pathlib import Path
from urllib.parse import quote

from sonorant.cli.batch.recording import Recording, Work
from sonorant.cli.output.clips import encoded
from sonorant.cli.output.guard import Guard
from sonorant.cli.output.listing import print_json, print_table
from sonorant.cli.output.result_file import Outcome
from sonorant.corpus import Utterance
from sonorant.errors import InputError
from sonorant.results import Transcript
from sonorant.robustness import Condition, Protocol, RobustnessReport
from sonorant.scoring import Counts

Texts = dict[Condition, str]


class Results:
    """With a `folder`, each condition gets a folder of audio there, and a manifest beside it."""

    def __init__(self, protocol: Protocol, folder: Path | None, guard: Guard) -> None:
        self._protocol, self._folder, self._guard = protocol, folder, guard
        self._texts: dict[Utterance, Texts] = {}

    def measure(self, recording: Recording, transcribe: Work[Transcript] | None) -> Texts:
        utterance = recording.utterance
        if transcribe and utterance.text is None:
            raise InputError(f"{utterance.id} has no transcript")
        texts = {}
        for condition, audio in self._protocol.versions(recording.read(), id=utterance.id):
            if self._folder:
                path = self._folder / str(condition) / _file_name(utterance)
                self._guard.write(path, encoded(audio, "WAV", "FLOAT"))
            if transcribe:
                texts[condition] = transcribe(recording.with_audio(audio)).text
        return texts

    def write(self, utterance: Utterance, texts: Texts, /) -> None:
        self._texts[utterance] = texts

    def finish(self, _: Outcome, /) -> None:
        if self._folder and self._texts:
            for name in map(str, self._protocol.conditions):
                lines = (_manifest_line(name, utterance) for utterance in self._texts)
                self._guard.write(self._folder / f"{name}.jsonl", "".join(lines).encode())

    def print(self, format: str) -> None:
        if not any(self._texts.values()):
            return
        report = RobustnessReport.from_texts(self._texts)
        summary = report.summary()
        conditions = {each: own.counts for each, own in report.conditions.items()}
        if format == "json":
            record = {
                "utterances": len(self._texts),
                "conditions": [
                    {"name": str(each), **asdict(each), **_figures(counts)}
                    for each, counts in conditions.items()
                ],
                "summary": {name: _figures(counts) for name, counts in summary.items()},
            }
            print_json(record)
            return
        print_table(
            [
                ["Condition", "Words", "Sub", "Del", "Ins", "Correct", "Errors"],
                *(_row(str(each), counts) for each, counts in conditions.items()),
                [""] * 7,
                *(_row(name, counts) for name, counts in summary.items() if name != "clean"),
            ]
        )


def _file_name(utterance: Utterance) -> str:
    """An id may hold anything, slashes included."""
    letters = (letter if letter.isalnum() else quote(letter, safe="") for letter in utterance.id)
    return f"{''.join(letters)}.wav"


def _manifest_line(folder: str, utterance: Utterance) -> str:
    row = {
        "id": utterance.id,
        "audio": f"{folder}/{_file_name(utterance)}",
        "text": utterance.text,
        "speaker": utterance.speaker,
    }
    given = {key: value for key, value in row.items() if value is not None}
    return json.dumps(given, ensure_ascii=False) + "\n"


def _figures(counts: Counts) -> dict[str, float | None]:
    words = counts.reference_length
    rates = {"correctness": counts.correctness, "error_rate": counts.error_rate}
    return {"words": words, **asdict(counts), **(rates if words else dict.fromkeys(rates))}


def _row(name: str, counts: Counts) -> list[str]:
    numbers = counts.reference_length, counts.substitutions, counts.deletions, counts.insertions
    return [name, *map(str, numbers), f"{counts.correctness:.1%}", f"{counts.error_rate:.1%}"]
