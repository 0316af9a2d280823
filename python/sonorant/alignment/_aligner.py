"""Aligns one recording with its transcript."""

import os
from itertools import groupby

from sonorant.acoustic._model import SpeechModel, as_model
from sonorant.acoustic._transcript_graph import Path, TranscriptGraph, best_path, sayable
from sonorant.audio import Audio
from sonorant.errors import AlignmentError
from sonorant.results import Transcript, Word
from sonorant.spans import Span
from sonorant.text import SpokenToken, spoken_tokens


class Aligner:
    """Keeps a model loaded, and may be called from many threads at once."""

    def __init__(self, model: str | os.PathLike[str] | SpeechModel = "en") -> None:
        self.model = as_model(model)

    def align(self, audio: Audio, text: str) -> Transcript:
        """Time each token of `text`, which comes back as it was written.

        Numbers and abbreviations are aligned by their spoken forms, unknown words get a guessed
        pronunciation, and a pause may fall between any two words. Raises `AlignmentError` if the
        text has no words or cannot fit into the audio.
        """
        model, scorer = self.model, self.model._aligning
        tokens = spoken_tokens(text, model._pronouncer.language)
        transcript = self._graph(tokens)
        graph = transcript.compile(scorer.hmms)
        rows = scorer.rows(audio)
        if len(rows) < (shortest := graph.min_frames or 0):
            raise AlignmentError(
                f"the audio is too short for its transcript: it lasts {audio.duration:.2f} s, and "
                f"the text needs at least {scorer.seconds(shortest):.2f} s"
            )
        path = best_path(graph, scorer.lazy, rows)
        if path is None:
            raise AlignmentError("the transcript does not fit the audio; do they belong together?")
        return Transcript(self._words(tokens, transcript, path, audio.duration), audio.duration)

    def _graph(self, tokens: list[SpokenToken]) -> TranscriptGraph:
        if not tokens:
            raise AlignmentError("the transcript has no words")
        variants = self.model._pronouncer.pronounce(
            word for token in tokens for words in token.readings for word in words
        )
        readings = [sayable(token.readings, variants) for token in tokens]
        for token, usable in zip(tokens, readings, strict=True):
            if not usable:
                raise AlignmentError(
                    f"this model cannot pronounce {token.text!r}, at character {token.start} of "
                    "the transcript; spell it in the model's alphabet, or add it to a lexicon"
                )
        return TranscriptGraph.of(readings, variants)

    def _words(
        self, tokens: list[SpokenToken], transcript: TranscriptGraph, path: Path, duration: float
    ) -> tuple[Word, ...]:
        scorer, names = self.model._aligning, self.model._aligning.hmms.units
        frames = path.boundaries()
        times = [min(scorer.seconds(frame), duration) for frame in frames.tolist()]
        arcs, units = path.arcs[frames[:-1]].tolist(), path.units[frames[:-1]].tolist()
        spoken = [
            (transcript.origins[arc], Span(names[unit], start, end))
            for arc, unit, start, end in zip(arcs, units, times, times[1:], strict=False)
            if arc >= 0
        ]
        words = []
        for index, group in groupby(spoken, lambda pair: pair[0].token):
            origins, phones = zip(*group, strict=True)
            token = tokens[index]
            words.append(
                Word(
                    token.text,
                    phones[0].start,
                    phones[-1].end,
                    phones=phones,
                    offsets=(token.start, token.end),
                    guessed=any(origin.variant.guessed for origin in origins),
                )
            )
        return tuple(words)
