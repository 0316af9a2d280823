"""Sonorant: a speech platform for any language on ordinary CPUs.

Each common job is one function here, which loads its model on first use and keeps it:

    import sonorant

    print(sonorant.transcribe("talk.mp3").text)
    sonorant.save(sonorant.align("talk.mp3", "talk.txt"), "talk.TextGrid")

Every further option, and streaming, is in the subpackage of its subject. `sonorant.client` calls a
server. Whatever is not a bug raises a `sonorant.errors.SonorantError`.
"""

TYPE_CHECKING = False  # Checkers know the name. Importing `typing` would take 15 ms.

if TYPE_CHECKING:
    from sonorant._shortcuts.files import save
    from sonorant._shortcuts.scoring import score
    from sonorant._shortcuts.speech import align, detect_events, diarize, measure, spot, transcribe
    from sonorant._shortcuts.synthesis import speak
    from sonorant._shortcuts.text import (
        denormalize,
        normalize,
        phonemize,
        restore_diacritics,
        ssml,
        stress,
        syllabify,
    )
    from sonorant._shortcuts.training import enroll, train

    __version__: str

__all__ = [
    "align",
    "denormalize",
    "detect_events",
    "diarize",
    "enroll",
    "measure",
    "normalize",
    "phonemize",
    "restore_diacritics",
    "save",
    "score",
    "speak",
    "spot",
    "ssml",
    "stress",
    "syllabify",
    "train",
    "transcribe",
]

# Imported on first use, so that importing one subject does not pay for the others.
_HOMES = {
    **dict.fromkeys(__all__, "text"),
    "save": "files",
    "score": "scoring",
    "speak": "synthesis",
    **dict.fromkeys(
        ("align", "detect_events", "diarize", "measure", "spot", "transcribe"), "speech"
    ),
    **dict.fromkeys(("enroll", "train"), "training"),
}

if not TYPE_CHECKING:

    def __getattr__(name):
        from importlib import import_module

        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = import_module(f"{__name__}._shortcuts.{_HOMES[name]}")
        value = globals()[name] = getattr(home, name)
        return value

    def __dir__():
        return sorted({*globals(), *__all__} - {"TYPE_CHECKING"})
