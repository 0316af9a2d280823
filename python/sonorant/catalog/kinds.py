"""The kinds of model: what loads each, what trains it, and which engine runs it.

Code is named by its import path, so that only what a program uses is ever imported. Another
package adds a kind by offering a `Kind` as an entry point in the group `sonorant.kinds`.
"""

import os
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any
from weakref import WeakValueDictionary

from sonorant.catalog import bundles
from sonorant.catalog.cache import identify
from sonorant.errors import ModelError


@dataclass(frozen=True)
class Kind:
    # The class of its models. `load(path)` opens one.
    model: str
    # What makes a `sonorant.engines.Engine` of such a model, if it recognises speech. The engine
    # says which options it supports, and the model names its kind in the attribute `kind`.
    engine: str | None = None
    # The classes of the `sonorant.jobs` tasks that train one.
    trainers: tuple[str, ...] = ()


KINDS = {
    "speech": Kind(
        "sonorant.acoustic:SpeechModel",
        "sonorant.engines.speech:engine_of",
        ("sonorant.jobs:AcousticTask", "sonorant.jobs:AdaptationTask"),
    ),
    "whisper": Kind(
        "sonorant.engines.whisper:WhisperModel", "sonorant.recognition.whisper:WhisperEngine"
    ),
    "commands": Kind(
        "sonorant.commands:CommandModel",
        "sonorant.commands:TemplateEngine",
        ("sonorant.jobs:EnrollmentTask",),
    ),
    "events": Kind("sonorant.events:EventModel", trainers=("sonorant.jobs:EventsTask",)),
    "voice": Kind("sonorant.synthesis:Voice", trainers=("sonorant.jobs:VoiceTask",)),
    "speakers": Kind("sonorant.speakers:SpeakerModel"),
    "ngram": Kind("sonorant.ngram:NgramModel", trainers=("sonorant.jobs:LanguageModelTask",)),
    "g2p": Kind("sonorant.text.g2p:G2PModel", trainers=("sonorant.jobs:G2PTask",)),
    "diacritics": Kind(
        "sonorant.text.diacritics:DiacriticsModel", trainers=("sonorant.jobs:DiacriticsTask",)
    ),
    "homographs": Kind("sonorant.text.homographs:HomographModel"),
    "stress": Kind("sonorant.text.stress:StressModel", trainers=("sonorant.jobs:StressTask",)),
    "syllables": Kind(
        "sonorant.text.syllables:SyllableModel", trainers=("sonorant.jobs:SyllablesTask",)
    ),
}


_in_use: WeakValueDictionary[object, Any] = WeakValueDictionary()


def kind_named(name: str) -> Kind:
    if name in KINDS:
        return KINDS[name]
    from importlib.metadata import entry_points

    for entry in entry_points(group="sonorant.kinds", name=name):
        offered: Kind = entry.load()
        return offered
    raise ModelError(f"this release knows no model of the kind {name[:80]!r}")


def load_model(model: str | os.PathLike[str], kind: str | None = None) -> Any:
    """Open a model by its path or its name: one of `kind`, or else of any kind.

    Models never change, so one that is in use already is shared and not loaded again.
    """
    bundle = bundles.describe(model)
    key = kind or bundle.kind, *identify(bundle.path)
    if (loaded := _in_use.get(key)) is None:
        loaded = _in_use[key] = resolve_name(kind_named(key[0]).model).load(bundle.path)
    return loaded
