import json
from pathlib import Path

import numpy as np
import pytest

from sonorant.corpus import read_corpus
from sonorant.robustness import Condition, Protocol

CLIP = Path(__file__).parents[2] / "examples" / "clip.wav"


@pytest.fixture
def corpus(toy_corpus, toy_model, tmp_path):
    toy_model.save(tmp_path / "model")
    rows = (f"ș/../{each.id}\t{each.audio}\t{each.text.upper()}.\n" for each in toy_corpus[:2])
    (tmp_path / "test.tsv").write_text("id\taudio\ttext\n" + "".join(rows), "utf-8")
    return tmp_path / "test.tsv", "--model", tmp_path / "model"


def test_a_server_gives_the_same_table(sonorant, server, tmp_path):
    manifest = tmp_path / "test.tsv"
    manifest.write_text(f"audio\ttext\n{CLIP}\t{CLIP.with_suffix('.txt').read_text()}")
    command = "robustness", manifest, "--noise", "pink", "--snr", "15"
    here = sonorant(*command)
    assert here.returncode == 0, here.stderr
    assert here == sonorant(*command, "--server", server.address)
    names = [line.split("  ")[0] for line in here.stdout.splitlines()]
    assert names == ["Condition", "clean", "pink_15dB", "", "noise at 15 dB", "all degraded"]


def test_the_extended_set_as_json(sonorant, corpus):
    done = sonorant("robustness", *corpus, "--set", "extended", "--noise", CLIP, "-f", "json")
    report = json.loads(done.stdout)
    assert len(report["conditions"]) == 12
    assert report["conditions"][-1]["name"] == "clip_0dB_reverb"
    assert report["summary"]["clean"]["hits"] == report["summary"]["clean"]["words"] == 8


def test_the_written_audio_is_a_corpus(sonorant, corpus, tmp_path):
    command = "robustness", corpus[0], "--audio-only", "--write-audio", tmp_path / "out"
    assert sonorant(*command) == (0, "", "")
    original, written = read_corpus(corpus[0])[1], read_corpus(tmp_path / "out/pink_6dB.jsonl")[1]
    assert (written.id, written.text) == (original.id, original.text)
    assert written.audio.parent == tmp_path / "out" / "pink_6dB"
    expected = Protocol().degrade(original.read(), Condition("pink", 6), id=original.id)
    assert np.array_equal(written.read().samples, expected.samples)
    assert "already in use" in sonorant(*command).stderr


def test_a_failed_utterance_is_named_and_the_others_count(sonorant, corpus):
    with corpus[0].open("a") as file:
        file.write("lost\tlost.wav\tsami\n")
    done = sonorant("robustness", *corpus, "--snr", "30")
    assert done.returncode == 1
    assert "lost.wav" in done.stderr
    assert done.stdout.splitlines()[1].split()[:2] == ["clean", "8"]


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--noise", "blue"], 1, "blue"),
        (["--snr", "nan"], 1, "SNR"),
        (["--audio-only"], 2, "--write-audio"),
        (["--room", CLIP], 2, "--set extended"),
    ],
)
def test_bad_options(sonorant, corpus, options, status, message):
    done = sonorant("robustness", *corpus, *options)
    assert done.returncode == status
    assert message in done.stderr
