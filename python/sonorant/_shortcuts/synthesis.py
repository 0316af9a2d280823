"""Speech from text."""

import os
from typing import Any

from sonorant.synthesis import Speech, SynthesisOptions, Synthesizer, Voice


def speak(
    text: str | bytes,
    language: str | None = None,
    *,
    voice: Voice | str | os.PathLike[str] | None = None,
    **options: Any,
) -> Speech:
    """`text` as audio, with the times of its words.

        sonorant.speak("Dr. Lee paid $5.50.").save("hello.wav")

    `language` is a code: by default the voice's, or `en`. `voice` is a name or a path; by default
    it is the language's own, which is downloaded on first use. Bytes are an e-mail message. The
    other keywords, such as `speed` and `ssml_input`, are the fields of `SynthesisOptions`. For
    more than an hour of speech, use `Synthesizer.stream` of `sonorant.synthesis`.
    """
    chosen = SynthesisOptions(language=language).updated(**options)
    return Synthesizer(voice, chosen).speak(text)
