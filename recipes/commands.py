"""Measures voice commands, and compares every analysis and method: `python -m recipes.commands`."""

import argparse
from collections.abc import Iterable, Sequence
from itertools import chain, cycle
from pathlib import Path
from typing import get_args

import numpy as np

from recipes._commands import Trials, enrolled_from
from sonorant.audio import Audio
from sonorant.commands import CommandModel, CommandRecognizer, CommandSpotter
from sonorant.commands._methods import Method
from sonorant.commands._sources import ANALYSES


def digits(trials: Trials) -> None:
    row("own voice, right", trials.own_voice())
    row("the same, cut close", trials.own_voice(cut=True))
    row("each voice left out, right", *trials.each_voice_left_out())
    row("five digits so: right, others", *trials.five_digits(own_voice=False))
    row("strings, word errors", trials.string_errors())
    print("sensitivity: one voice enrolled and others right; five digits right, others accepted")
    for sensitivity in (0.3, 0.5, 0.7):
        others = trials.one_voice_for_others(sensitivity=sensitivity)
        row(str(sensitivity), others, *trials.five_digits(sensitivity=sensitivity))


def wake_words(trials: Trials) -> None:
    models, transcribed, spotted = [], [], []
    for index, (model, tests) in enumerate(trials.wake_models()):
        recognizer, spotter = CommandRecognizer(model), CommandSpotter(model)
        models.append(model)
        for label, audio in tests[index % 2 :: 2]:
            transcribed.append(recognizer.transcribe(audio).text == label)
            spotted.append([event.label for event in spotter.spot(audio)] == [label])
    row(f"of {len(spotted)} wake words, transcribed", np.mean(transcribed))
    row("spotted, once and rightly", np.mean(spotted))

    recognizers = list(map(CommandRecognizer, models))
    of_digits = CommandRecognizer(
        enrolled_from(trials.said_by_others(trials.speakers[0], range(3)))
    )
    sentences = [audio for _, audio in trials.sentences()]
    accepted = [
        bool(one.transcribe(audio).words) for one, audio in zip(cycle(recognizers), sentences)
    ]
    as_digits = [bool(of_digits.transcribe(audio).words) for audio in sentences[::4]]
    row(f"of {len(accepted)} sentences, accepted", np.mean(accepted))
    row(f"of {len(as_digits)}, accepted as digits", np.mean(as_digits))
    false_alarms(models, chain(sentences, trials.prompts()))


def false_alarms(models: Sequence[CommandModel], speech: Iterable[Audio]) -> None:
    alarms, seconds, detectors = 0, 0.0, []
    for audio in speech:
        if not detectors or audio.rate != detectors[0].rate:
            detectors = [CommandSpotter(model).detector(audio.rate) for model in models]
        # Every model hears one endless stream, so its rows are computed once for all.
        rows = detectors[0].source.process(audio.samples)
        alarms += sum(len(detector.search(rows)) for detector in detectors)
        seconds += audio.duration
    print(
        f"{alarms} false alarms by {len(models)} models in {seconds / 60:.0f} min: "
        f"{alarms / len(models) / seconds * 3600:.2f} an hour"
    )


def analyses(trials: Trials, names: Iterable[str] = ANALYSES) -> None:
    print("analysis: own voice right; a voice left out right; word errors in strings")
    for analysis in names:
        options = {"analysis": analysis, "sensitivity": 1}
        own, other = trials.own_voice([0], **options), trials.voice_left_out(**options)
        row(analysis, own, other, trials.string_errors(25, **options))


def methods(trials: Trials) -> None:
    print("method: own voice right, from 3 takes; a voice left out right, from 30")
    settings = {method: {"method": method} for method in get_args(Method)}
    for name, options in (settings | {"averaged, two-pass": {"two_pass": True}}).items():
        own = trials.own_voice([0], sensitivity=1, **options)
        row(name, own, trials.voice_left_out(10, sensitivity=1, **options))


def row(name: str, *shares: float) -> None:
    print(f"{name:36}" + "".join(f"{share:8.1%}" for share in shares), flush=True)


def main() -> None:
    tables = {table.__name__: table for table in (digits, wake_words, analyses, methods)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    parser.add_argument("--only", nargs="+", choices=tables, default=list(tables))
    options = parser.parse_args()
    trials = Trials(options.data, options.part)
    for name in options.only:
        tables[name](trials)


if __name__ == "__main__":
    main()
