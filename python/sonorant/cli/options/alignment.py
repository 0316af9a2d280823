"""The arguments and options of the commands that align."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup
from sonorant.cli.options.recordings import Recordings
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.cli.inputs.recordings import Batch


class Transcribed(OptionGroup):
    """A recording with its transcript, or a corpus."""

    source: Annotated[
        Path,
        typer.Argument(
            metavar="AUDIO|CORPUS",
            help="A recording; or a manifest, or a folder of recordings with transcripts.",
        ),
    ]
    transcript: Annotated[
        Path | None,
        typer.Argument(
            metavar="TRANSCRIPT",
            help="What is said in AUDIO: text, subtitles, TextGrid or ELAN; - is standard input.",
        ),
    ] = None
    text: Annotated[str | None, option("WORDS", "What is said in AUDIO, instead of a file.")] = None

    def batch(self, given: Recordings) -> "Batch":
        source, transcript, text = self.source, self.transcript, self.text
        from sonorant._textfile import read_input
        from sonorant.cli.inputs.recordings import is_corpus
        from sonorant.corpus import AUDIO_SUFFIXES, transcript_in

        texts = (transcript is not None) + (text is not None)
        if is_corpus(source):
            if texts:
                raise typer.BadParameter(
                    f"{source} is taken for a corpus, which brings its own transcripts; to align "
                    "one recording, name the audio first"
                )
            return given.gather([source], transcripts=True)
        if transcript is not None and transcript.suffix.lower() in AUDIO_SUFFIXES:
            raise typer.BadParameter(
                f"{transcript} is a recording; name the audio first, then its text"
            )
        if source == transcript == Path("-"):
            raise typer.BadParameter("only one of AUDIO and TRANSCRIPT can be standard input")
        if not texts and not source.exists():
            raise InputError(f"{source}: there is no such file or folder")
        if texts != 1:
            raise typer.BadParameter(f"give what is said in {source}: either TRANSCRIPT or --text")
        if transcript is not None:
            text = transcript_in(read_input(transcript, given.encoding))
        batch = given.gather([source])
        return replace(batch, utterances=[replace(batch.utterances[0], text=text)])


class Alignment(OptionGroup):
    """The fields of `AlignmentOptions`."""

    phones: Annotated[
        bool,
        typer.Option("--phones", help="Transcripts hold phones; a | may group them into words."),
    ] = False
    lexicon: options.Lexicon = None
    exact: Annotated[
        bool, typer.Option("--exact", help="Take every word as spoken, in order, and nothing else.")
    ] = False
    tier: Annotated[
        str | None, option("NAME", "The one tier to align, of a TextGrid or an ELAN file.")
    ] = None
    language: Annotated[
        str | None,
        option("CODE", "The spoken language, which needs no model of its own.", flag="--lang"),
    ] = None
    alphabet: Annotated[
        Literal["model", "arpabet", "ipa"],
        typer.Option(help="How to write phones. ARPAbet and IPA show stress."),
    ] = "model"
    syllables: Annotated[
        bool, typer.Option("--syllables", help="Time syllables too, where the format holds them.")
    ] = False

    def keywords(self, encoding: str | None) -> dict[str, Any]:
        own = dict(vars(self), lexicon=options.read_lexicon(self.lexicon, encoding))
        own["unit"] = "phone" if own.pop("phones") else "word"
        return own
