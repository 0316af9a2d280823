"""`sonorant speak`."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.output.guard import Guard, Writes

if TYPE_CHECKING:
    from sonorant.formats import OutputFormat
    from sonorant.results import Span, Word
    from sonorant.synthesis import Speech


class _Text(OptionGroup):
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", readable=False, help="[default: standard input]"),
    ] = None
    text: Annotated[str | None, option("TEXT", "Say this instead of FILE.", flag="--text")] = None
    input: options.TextForm = None
    lexicons: options.Pronunciations = None
    encoding: options.Encoding = None


class _Speaking(OptionGroup):
    """The fields of `SynthesisOptions`."""

    language: Annotated[
        str | None,
        typer.Option(
            "--lang",
            "-l",
            metavar="CODE|PATH",
            help="A language code, or the path of a language pack. [default: the voice's, or en]",
        ),
    ] = None
    speaker: Annotated[str | None, option("NAME|N", "For a voice with several speakers.")] = None
    speed: Annotated[float | None, option("0.25..4", "2 takes half the time. [default: 1]")] = None
    volume: Annotated[float | None, option("DB", "A gain in decibels. [default: 0]")] = None
    sample_rate: Annotated[int | None, option("HZ", "[default: the voice's own]")] = None
    restore: Annotated[
        Literal["auto", "always", "never"] | None,
        typer.Option(help="Where to restore diacritics. [default: auto, in lines that have none]"),
    ] = None


class _Outputs(OptionGroup):
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="[default: standard output]"),
        Writes.FILE,
    ] = None
    format: Annotated[
        Literal["wav", "flac", "opus", "mp3", "pcm", "mulaw", "alaw"] | None,
        typer.Option("--format", "-f", help="[default: by the ending of --output, or wav]"),
    ] = None
    times: Annotated[
        Path | None,
        option("FILE", "Also write when each word and mark comes, as .json, .srt, .TextGrid, ..."),
        Writes.FILE,
    ] = None


@command
def speak(
    given: _Text,
    outputs: _Outputs,
    speaking: _Speaking,
    guard: Guard,
    voice: Annotated[
        str | None,
        option(
            "NAME|PATH",
            "A Piper voice's name or .onnx file, or a trained voice. With --server, a name that it "
            "offers. [default: the language's, downloaded on first use]",
        ),
    ] = None,
    server: options.Server = None,
) -> None:
    """Turn text, SSML or mail into speech.

    \b
    sonorant speak story.txt -o story.mp3 --times story.srt
    sonorant speak --text "Dr. Lee paid $5.50." | aplay
    sonorant speak letter.eml --voice my-voice -o letter.wav
    """
    from sonorant.audio import SoundFormat
    from sonorant.cli.backend import open_backend
    from sonorant.cli.inputs.texts import TextSource
    from sonorant.formats import OutputFormat
    from sonorant.synthesis import SynthesisOptions, save_speech, write_speech
    from sonorant.text import read_pronunciations

    path = None if outputs.output in (None, Path("-")) else outputs.output
    if path is None and sys.stdout.isatty():
        raise typer.BadParameter("name a file with -o, or pipe the audio to a player")
    if given.text is not None and (given.file or given.input == "mail"):
        raise typer.BadParameter("--text takes the place of FILE, and cannot be mail")
    format = SoundFormat.choose(outputs.format, path)
    times_format = OutputFormat.choose(None, outputs.times) if outputs.times else None
    source, encoding = TextSource(given.file, given.input, "speak"), given.encoding
    chosen = SynthesisOptions(
        **speaking.given(),
        ssml_input=source.form == "ssml",
        mail_encoding=encoding,
        pronunciations=[
            entry
            for name in given.lexicons or ()
            for entry in read_pronunciations(name, encoding=encoding)
        ],
    )
    text = source.read(encoding) if given.text is None else source.checked(given.text)
    watcher = _Watcher(len(text), keep_times=times_format is not None)
    with source.named_in_errors(), open_backend(server, voice) as backend:
        parts = watcher.watch(backend.speak(text, chosen))
        if path is None:
            write_speech(parts, sys.stdout.buffer, format)
        else:
            with guard.writing(path):
                save_speech(parts, path, format)
    if format is SoundFormat.PCM and not chosen.sample_rate:
        typer.echo(f"sonorant: the samples are s16le at {watcher.rate} Hz", err=True)
    if outputs.times and times_format:
        plain = text if isinstance(text, str) and source.form == "text" else None
        written = watcher.times(times_format, outputs.times.stem, plain)
        guard.write(outputs.times, written.encode(errors="replace"))


class _Watcher:
    """Shows the progress and the warnings of a stream, and keeps its times if they are wanted."""

    def __init__(self, characters: int, *, keep_times: bool) -> None:
        self.rate = 0
        self._characters = characters
        self._keep_times = keep_times
        self._words: list[Word] = []
        self._marks: list[Span] = []
        self._duration = 0.0

    def watch(self, parts: "Iterable[Speech]") -> "Iterator[Speech]":
        from sonorant.cli.output.progress import warn, working

        with working("speaking") as bar:
            for part in parts:
                self.rate, self._duration = part.rate, part.start + part.duration
                for warning in part.warnings:
                    warn(warning)
                if part.words and (offsets := part.words[0].offsets):
                    bar.update(offsets[0] / self._characters)
                if self._keep_times:
                    self._words += part.words
                    self._marks += part.marks
                yield part

    def times(self, format: "OutputFormat", id: str, text: str | None) -> str:
        from sonorant.formats import format_transcript
        from sonorant.results import Transcript

        transcript = Transcript(tuple(self._words), self._duration)
        return format_transcript(transcript, format, id=id, text=text, marks=self._marks)
