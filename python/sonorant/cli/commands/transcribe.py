"""`sonorant transcribe`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sonorant._runtime.cpus import restrict_threads
from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.options.large_batch import LargeBatch
from sonorant.cli.options.recordings import LiveOrRecordings
from sonorant.cli.options.speakers import SpeakerFlags
from sonorant.cli.options.steering import SteeringOptions
from sonorant.cli.output.progress import warn

if TYPE_CHECKING:
    from sonorant.cli.batch.recording import Recording
    from sonorant.results import Transcript


class _Recognition(OptionGroup):
    """Fields of `RecognitionOptions` that are passed on as they are."""

    language: Annotated[
        str | None,
        option("CODE", "The spoken language. [default: Whisper detects it]", flag="--lang"),
    ] = None
    translate: Annotated[
        bool, typer.Option("--translate", help="Have Whisper write English, whatever is spoken.")
    ] = False
    prompt: Annotated[
        str | None, option("TEXT", "Text whose spelling and style Whisper should follow.")
    ] = None
    diarize: Annotated[
        bool, typer.Option("--diarize", help="Tell speakers apart by their voices.")
    ] = False
    unit: Annotated[
        Literal["word", "phone"], typer.Option(help="phone: recognise any sequence of phones.")
    ] = "word"
    sensitivity: options.Sensitivity = None
    alternatives: Annotated[
        int, option("N", "Add the N likeliest texts to json.", min=0, max=100)
    ] = 0
    greedy: Annotated[
        bool, typer.Option("--greedy", help="Leave a CTC model's language model aside.")
    ] = False
    written_form: Annotated[
        bool,
        typer.Option("--written-form", help="Write numbers, dates, times and money in digits."),
    ] = False
    wake_words: Annotated[
        list[str] | None, option("TEXT", "Hear only what follows this word.", flag="--wake-word")
    ] = None
    wake_model: Annotated[
        str | None, option("NAME|FOLDER", "Hear only what follows these enrolled words.")
    ] = None
    wake_sensitivity: Annotated[
        float | None, option("X", "More wakes more often. [default: 0.5]", min=0, max=1)
    ] = None


class _Decoding(OptionGroup):
    beam: Annotated[float | None, option("X", "Drop paths this far under the best score.")] = None
    max_active: Annotated[int | None, option("N", "Keep at most about this many paths.")] = None
    language_weight: Annotated[float | None, option("X", "Weighs the language model.")] = None
    word_score: Annotated[float | None, option("X", "Is added for each word.")] = None
    pause_score: Annotated[float | None, option("X", "Is added for each pause.")] = None
    min_phone_duration: Annotated[
        float | None, option("SECONDS", "A word lasts at least this for each phone.")
    ] = None


class _Endpointing(OptionGroup):
    end_silence: Annotated[
        float | None, option("SECONDS", "Live: the pause that ends an utterance. [default: 0.8]")
    ] = None
    no_speech_timeout: Annotated[
        float | None, option("SECONDS", "Live: end an utterance that has had no word for so long.")
    ] = None
    max_segment: Annotated[
        float | None, option("SECONDS", "Live: the longest utterance. [default: 60]")
    ] = None


@command
def transcribe(
    given: LiveOrRecordings,
    steering: SteeringOptions,
    recognition: _Recognition,
    speakers: SpeakerFlags,
    decoding: _Decoding,
    endpointing: _Endpointing,
    large: LargeBatch,
    level: options.Level = "word",
    lexicon: options.Lexicon = None,
    lm: Annotated[
        str | None, option("NAME|FILE", "Another language model, and so another vocabulary.")
    ] = None,
    single_utterance: Annotated[
        bool, typer.Option("--single-utterance", help="Live: stop after the first utterance.")
    ] = False,
) -> None:
    """Turn recordings into text.

    The model is whisper-small, which is downloaded on first use. With phrases, a grammar or other
    options of the search, and offline, it is the bundled en.

    The format is text for one file, tsv for several, and json with --alternatives. From a pipe or
    the microphone, text and ctm are printed as each utterance ends. With --microphone or an option
    marked Live, so are tsv and json.

    \b
    sonorant transcribe talk.mp3
    sonorant transcribe talk.mp3 -o talk.srt
    sonorant transcribe interviu.mp3 --lang ro --model whisper-turbo
    sonorant transcribe meeting.mp3 --diarize -o meeting.vtt
    sonorant transcribe command.wav --phrases commands.txt
    sonorant transcribe command.wav --model my-commands
    sonorant transcribe --microphone
    sonorant transcribe --microphone --wake-word Jarvis --grammar home.jsgf --format json
    sonorant transcribe recordings/ --format json --server localhost:50051
    """
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.inputs.live import input_is_pipe
    from sonorant.cli.output.live import print_segments, shows_partial_results
    from sonorant.cli.output.transcripts import TranscriptWriter
    from sonorant.formats import OutputFormat
    from sonorant.recognition import (
        Endpointing,
        RecognitionOptions,
        is_open_speech,
        preferred_model,
    )

    format = given.format or OutputFormat.by_ending(given.output)
    if recognition.alternatives and (format := format or "json") != "json":
        raise typer.BadParameter("only the format json holds --alternatives")
    chosen = RecognitionOptions(
        **vars(recognition),
        **speakers.keywords(given.guard),
        steering=steering.read(given.encoding),
        decoding=decoding.given(),
        lexicon=options.read_lexicon(lexicon, given.encoding),
    )
    asks_for_live = bool(given.microphone or single_utterance or endpointing.given())
    if asks_for_live and chosen.diarize:
        raise typer.BadParameter("--diarize needs the whole recording, and cannot be live")
    is_live = given.is_live(
        format in (None, "text", "ctm", "tsv", "json")
        if asks_for_live
        else format in (None, "text", "ctm") and input_is_pipe() and not chosen.diarize
    )
    if asks_for_live and not is_live:
        raise typer.BadParameter("the Live options are for printing from - or --microphone")
    if is_live and (large.ray or large.checkpoints):
        raise typer.BadParameter("--checkpoints and --ray are for files")
    if not is_live:
        batch = given.gather(given.inputs or [])
        usual = "json" if recognition.alternatives else "tsv" if batch.is_corpus else "text"
        writer = TranscriptWriter(batch, given, usual, level)
    restrict_threads(given.threads)
    model = given.model
    if large.checkpoints and not model and not lm and is_open_speech(chosen):
        model = preferred_model()  # No fallback, or runs and machines could differ in their model.
    with large.backend(given, model) as backend:
        if lm:
            chosen = chosen.updated(language_model=backend.language_model(lm, given.encoding))
        if is_live:
            rules = Endpointing(**endpointing.given())
            with given.listen() as audio:
                segments = backend.transcribe_live(*audio, chosen, rules, shows_partial_results())
                print_segments(segments, format or "text", level, only_first=single_utterance)
            return
        recognize, warnings = backend.transcriber(chosen)
        recognize = large.resumable(recognize)
        for warning in warnings:
            warn(warning)

        def work(recording: "Recording") -> "Transcript":
            found = recognize(recording)
            return replace(found, warnings=tuple(w for w in found.warnings if w not in warnings))

        run_batch(large.widened(batch), work, writer)
