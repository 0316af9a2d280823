"""`transcribe`, `align` and `models`, in-process and against a real server."""

import json
import shutil
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest

from sonorant.acoustic import Decoding
from sonorant.audio import AudioFormat
from sonorant.events import EventOptions, VoiceActivity
from sonorant.formats import read_spans
from sonorant.recognition import Endpointing, RecognitionOptions
from sonorant.spotting import SpotOptions
from tests.audio.sounds import written
from tests.cli.test_help import COMMANDS
from tests.corpus.making import make, textgrid
from tests.speech import CLIP, EXAMPLES, SECONDS, SPEECH, TEXT, WORDS, pcm, quiet, words_right
from tests.tools import ffmpeg


@pytest.fixture
def corpus(tmp_path):
    """Two good recordings, one that is damaged, and one without a transcript."""
    folder = tmp_path / "corpus"
    folder.mkdir()
    for name in ("a", "ș b", "untranscribed"):
        shutil.copy(CLIP, folder / f"{name}.wav")
    (folder / "broken.wav").write_bytes(CLIP.read_bytes()[:30])
    for name in ("a", "ș b", "broken"):
        (folder / f"{name}.txt").write_text(TEXT, encoding="utf-16")
    return folder


def test_one_file_gives_plain_text(both_ways):
    done = both_ways("transcribe", CLIP)
    assert (done.returncode, done.stderr, done.stdout.count("\n")) == (0, "", 1)
    assert words_right(done.stdout) >= 0.75


def test_raw_samples_on_standard_input(both_ways):
    done = both_ways("transcribe", "-", "--raw=s16le:16000", "-fjson", stdin=pcm(SPEECH))
    result = json.loads(done.stdout)
    assert result["id"] == "stdin"
    assert words_right(result["text"]) >= 0.75


def test_every_input_gets_a_result_or_a_reason(both_ways, corpus):
    done = both_ways("transcribe", corpus, corpus / "gone.mp3", corpus / "gone.tsv")
    ids = [line.split("\t")[0] for line in done.stdout.splitlines()]
    assert (done.returncode, ids) == (1, ["a", "untranscribed", "ș b"])
    assert done.stderr.replace(f"{corpus}/", "").splitlines() == [
        "sonorant: gone.tsv: cannot be read: No such file or directory",
        "sonorant: broken.wav: the audio ends inside its WAV header",
        "sonorant: gone.mp3: cannot be read: No such file or directory",
        "sonorant: 3 of 6 failed",
    ]


def test_aligning_one_file(sonorant, both_ways):
    done = both_ways("align", CLIP, EXAMPLES / "clip.txt")
    assert [line.split()[4].lower() for line in done.stdout.splitlines()] == WORDS
    phones = sonorant("align", CLIP, "--text", TEXT, "--level=phone").stdout.splitlines()
    assert len(phones) > 2 * len(WORDS)


def test_the_name_of_the_output_chooses_its_format(sonorant, tmp_path):
    sonorant("align", CLIP, "--text", TEXT, "-o", tmp_path / "new/clip.srt")
    lines = (tmp_path / "new/clip.srt").read_text().splitlines()
    assert " ".join(line for line in lines if line[:1].isalpha()) == TEXT


def test_aligning_a_corpus_into_a_folder(both_ways, corpus, tmp_path):
    done = both_ways("align", corpus, "--format=textgrid", "-o", tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "a.TextGrid",
        "ș b.TextGrid",
    ]
    assert "untranscribed.wav: it has no transcript" in done.stderr
    assert done.stderr.endswith("2 of 4 failed\n")


def test_inputs_with_the_same_stem_keep_their_own_results(sonorant, corpus, tmp_path):
    shutil.copy(CLIP, tmp_path / "a.wav")
    done = sonorant("transcribe", corpus / "a.wav", tmp_path / "a.wav")
    assert [line.split("\t")[0] for line in done.stdout.splitlines()] == ["corpus/a", "a"]


def test_nothing_of_the_users_is_overwritten(sonorant, corpus):
    (corpus / "old.ctm").write_text("earlier work")
    (corpus / "list.tsv").write_text("id\taudio\n../escaped\ta.wav\n")
    before = {path: path.read_bytes() for path in corpus.parent.rglob("*.*")}
    for arguments, cause in [
        (["align", "a.wav", "a.txt", "-o", "a.txt"], "a.txt is an input"),
        (["transcribe", "a.wav", "-o", "./"], "is the transcript"),
        (["transcribe", "broken.wav", "-o", "old.ctm"], "WAV header"),
        (["transcribe", "list.tsv", "-o", "./"], "cannot name a file"),
    ]:
        done = sonorant(*arguments, cwd=corpus)
        assert done.returncode == 1
        assert cause in done.stderr
    assert {path: path.read_bytes() for path in corpus.parent.rglob("*.*")} == before


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["transcribe", ".", "--format=srt"], 1, "name a folder"),
        (["transcribe", "a.wav", "--raw=16000"], 1, "expected ENCODING:RATE"),
        (["transcribe", ".", "--model=gone"], 1, "there is no model 'gone'"),
        (["align", "a.wav"], 2, "either TRANSCRIPT or --text"),
        (["align", "a.txt", "a.wav"], 2, "name the audio first"),
    ],
)
def test_mistakes_are_explained_once(sonorant, corpus, arguments, status, cause):
    done = sonorant(*arguments, cwd=corpus)
    assert (done.returncode, done.stdout, done.stderr.count(cause)) == (status, "", 1)


def test_models(both_ways):
    listed = both_ways("models", "list").stdout.splitlines()
    assert ["en", "speech"] in [line.split()[:2] for line in listed]
    assert "language: en" in both_ways("models", "show", "en").stdout


def test_help_imports_nothing_heavy():
    code = """
import sys, typer, sonorant.cli
list(typer.main.get_command(sonorant.cli.app).commands.values())
print({"numpy", "grpc", "rich"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_quickstart():
    command = [sys.executable, EXAMPLES / "quickstart.py", "--once"]
    printed = subprocess.check_output(command, text=True, stdin=subprocess.DEVNULL)
    assert words_right(printed.partition("Heard:")[2].splitlines()[0]) >= 0.75
    assert "Try your own recording" in printed


@pytest.fixture
def dialogue(tmp_path):
    """The clip at 1 s and at 20 s, and a third segment that lies beyond the end."""
    sound = np.concatenate([quiet(1), SPEECH, quiet(19 - SECONDS), SPEECH])
    tiers = {"Ana": [(1, 1 + SECONDS, TEXT)], "Ion": [(20, 20 + SECONDS, TEXT), (90, 91, "late")]}
    make(tmp_path / "talks", {"talk.wav": written(sound), "talk.TextGrid": textgrid(tiers)})
    return tmp_path / "talks"


def test_segments_are_transcribed_in_the_time_of_their_recording(both_ways, dialogue):
    done = both_ways("transcribe", dialogue, "-fjson")
    first, second = map(json.loads, done.stdout.splitlines())
    assert (first["id"], second["id"], done.returncode) == ("talk-0001", "talk-0002", 1)
    assert words_right(second["text"]) >= 0.75
    assert second["words"][0]["start"] - first["words"][0]["start"] == pytest.approx(19)
    assert "talk.wav (talk-0003): the audio ends at" in done.stderr


def test_aligned_segments_share_their_recordings_textgrid(both_ways, dialogue, tmp_path):
    both_ways("align", dialogue, "-o", tmp_path / "all.TextGrid")
    ana, ion = (read_spans(tmp_path / "all.TextGrid", tier=f"{n} - words") for n in ("Ana", "Ion"))
    assert len(ana) == len(WORDS)
    assert [word.start + 19 for word in ana] == pytest.approx([word.start for word in ion])
    assert "\n00:00:20," in both_ways("align", dialogue, "-fsrt").stdout


def test_a_textgrid_that_is_the_transcript_is_not_overwritten(sonorant, dialogue):
    before = (dialogue / "talk.TextGrid").read_bytes()
    done = sonorant("align", dialogue, "-ftextgrid", "-o", dialogue)
    assert "is an input" in done.stderr
    assert (dialogue / "talk.TextGrid").read_bytes() == before


@pytest.mark.parametrize(
    "flags",
    ["--unit=phone", "--word-score=-200 --beam=300", "--lexicon=words.dic", "--lm=words.arpa"],
)
def test_an_option_changes_the_result_alike_on_a_server(sonorant, both_ways, tmp_path, flags):
    (tmp_path / "words.dic").write_text("window\tZH UW ZH UW\n")
    (tmp_path / "words.txt").write_text("the window\n")
    sonorant("train", "lm", "words.txt", "-o", "words.arpa", cwd=tmp_path)
    done = both_ways("transcribe", CLIP, *flags.split(), cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout != sonorant("transcribe", CLIP).stdout
    assert "temporary" not in both_ways("models", "list").stdout


def test_every_field_of_the_options_has_a_flag():
    renamed = {
        "language_model": "lm",
        "steering": "grammar",
        "decoding": "beam",
        "activity": "threshold",
    }
    for name, classes in {
        "transcribe": (RecognitionOptions, Decoding, Endpointing, AudioFormat),
        "spot": (SpotOptions, AudioFormat),
        "events": (EventOptions, VoiceActivity, AudioFormat),
    }.items():
        wanted = {renamed.get(field.name, field.name) for each in classes for field in fields(each)}
        assert wanted <= {option.name for option in COMMANDS[name].params}


@pytest.mark.parametrize(
    "command", [["transcribe"], ["events"], ["spot", "--keyword=window"], ["align", "--text", TEXT]]
)
def test_other_tracks_are_mentioned_and_can_be_chosen(both_ways, tmp_path, command):
    ffmpeg("-i", CLIP, "-map", "0:a", "-map", "0:a", "-c:a", "flac", tmp_path / "two.mka")
    done = both_ways(*command, "two.mka", cwd=tmp_path)
    assert done.stderr.startswith("sonorant: warning: two.mka: ")
    assert (done.stderr.count("\n"), "track" in done.stderr) == (1, True)
    assert both_ways(*command, "two.mka", "--track=1", cwd=tmp_path) == (0, done.stdout, "")
