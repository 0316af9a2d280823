"""`sonorant train --server`, `jobs`, `models` and `corpus`, against a real server."""

import json

import pytest
from typer.testing import CliRunner

from sonorant import errors
from sonorant.cli import app
from tests import toy
from tests.trainers import contents, small_model


@pytest.fixture
def run(trainers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, *more, server=True, stdin=None):
        arguments = [*command.split(), *map(str, more), *["--server", trainers[0].address] * server]
        result = CliRunner().invoke(app, arguments, input=stdin, catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result

    return run


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("lm --order 2 --bits 8 --lang ro", "Am 2 case.\nO casă.\n"),
        ("g2p --method ngram --seed 3", "casă k a s @\n"),
        ("diacritics --lang ro", "o casă\n"),
        ("stress", "c'asă\nm'asă\n"),
        ("syllables --method ngram", "ca-să\nma-să\n"),
    ],
)
def test_a_server_trains_the_same_text_model(run, trainers, tmp_path, kind, text):
    (tmp_path / "dată.txt").write_text(text, encoding="cp1250")
    command, name = f"train {kind} dată.txt --encoding cp1250 -o", kind.split()[0]
    here, there = run(command, "here", server=False), run(command, name)
    assert contents(tmp_path / name) == contents(tmp_path / "here")
    assert there.stderr.endswith(here.stderr.replace("wrote here", f"wrote {name}"))
    if name == "diacritics":
        restored = run(f"text restore --model {name}", stdin="o casa\n").stdout
        assert restored == "o casă\n"


def test_a_server_trains_the_same_speech_model_from_a_manifest(run, corpus, tmp_path):
    rows = (f"{audio}\t{audio.with_suffix('.txt').read_text()}" for audio in corpus.glob("*.wav"))
    (tmp_path / "list.tsv").write_text("audio\ttext\n" + "\n".join(rows), encoding="utf-16")
    (tmp_path / "words.dic").write_text("".join(f"{w} {' '.join(w.upper())}\n" for w in toy.WORDS))
    command = "train acoustic list.tsv --lexicon words.dic --labels phn --recipe monophone -o"
    run(command, "here", "--threads=1", server=False)
    run(command, "there")
    assert contents(tmp_path / "there") == contents(tmp_path / "here")
    run("train adapt list.tsv --model here -o adapted-here --threads=1", server=False)
    (tmp_path / "there").rename(tmp_path / "moved")  # So that this names the server's model.
    run("train adapt list.tsv --model there -o adapted-there")
    assert contents(tmp_path / "adapted-there") == contents(tmp_path / "adapted-here")


def test_a_server_trains_and_serves_a_hybrid_of_two_passes(run, corpus, tmp_path):
    command = (
        f"train acoustic {corpus} --recipe small-hybrid --front-end two-pass-vowels --epochs 8"
    )
    run(command, "-o", "here", "--threads=1", server=False)
    run(command, "-o", "hybrid")
    assert contents(tmp_path / "hybrid") == contents(tmp_path / "here")
    (tmp_path / "hybrid").rename(tmp_path / "moved")  # So that this names the server's model.
    clip = min(corpus.glob("*.wav"))
    heard = run("transcribe --model hybrid", clip).stdout
    assert heard.split() == clip.with_suffix(".txt").read_text().split()


def test_a_language_model_from_standard_input_to_an_arpa_file(run, tmp_path):
    run("train lm - -o here.arpa", server=False, stdin="a b c\nb c\n")
    run("train lm - -o there.arpa", stdin="a b c\nb c\n")
    assert (tmp_path / "there.arpa").read_text() == (tmp_path / "here.arpa").read_text()


def test_a_detached_job_on_an_uploaded_corpus(run, tmp_path):
    (tmp_path / "cărți/.git").mkdir(parents=True)
    (tmp_path / "cărți/.git/config").write_text("private")
    (tmp_path / "cărți/una.txt").write_text("a b\n")
    (tmp_path / "cărți/loop").symlink_to(tmp_path / "cărți")
    assert "server:cărți: 1 file(s)" in run("corpus upload cărți").stderr
    assert {"cărți", "data"} <= {
        line.split()[0] for line in run("corpus uploads").stdout.splitlines()
    }

    job = run("train lm server:cărți/una.txt -o detached --detach").stdout.strip()
    run("corpus delete cărți")
    assert "made the model 'detached', with " in run("jobs watch", job).stderr
    assert run("jobs list").stdout.splitlines()[1].split()[:4] == [
        job,
        "lm",
        "detached",
        "succeeded",
    ]
    shown = json.loads(run("jobs show -f json", job).stdout)
    assert shown["task"]["texts"] == [{"corpus": "cărți", "path": "una.txt"}]
    with pytest.raises(errors.JobError, match="made its model already"):
        run("jobs cancel", job)
    assert not (tmp_path / "detached").exists()
    with pytest.raises(errors.InputError, match="name that server with --server"):
        run("train lm server:cărți -o model", server=False)


def test_a_corpus_is_checked_alike_here_and_there(run, corpus):
    here = run("corpus check", corpus, server=False)
    assert run("corpus check server:data/toy").stdout == here.stdout


def test_models_are_imported_exported_and_deleted(run, tmp_path):
    model = small_model(tmp_path / "mine")
    run("models import mine")
    assert "\nmine " in run("models list").stdout
    run("models export mine -o copy")
    assert contents(tmp_path / "copy") == contents(model)
    run("models delete mine")
    assert "\nmine " not in run("models list").stdout
