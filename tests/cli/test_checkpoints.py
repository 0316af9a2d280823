"""A batch with `--checkpoints` repeats only what is unfinished or has changed."""

import os
import shutil

from sonorant.cli.batch.checkpoints import _decode, _encode
from sonorant.results import Alternative, EndReason, Match, Segment, Span, Transcript, Word
from tests import toy
from tests.serving import sonorant


def test_a_checkpoint_holds_all_of_a_transcript():
    word = Word("două", 0.1, 0.5, 0.25, phones=(Span("o", 0.1, 0.5, stress=1),), offsets=(0, 4))
    match = Match("two", 0.1, 0.5, slots={"Word": "2"}, tags=("a",))
    segment = Segment((word,), 0, 1, next(iter(EndReason)), match=match)
    alternatives = (Alternative("to", -1.5),)
    whole = Transcript((word,), 1.0, alternatives=alternatives, segments=(segment,), language="ro")
    again = _decode(_encode(whole))
    assert (again, again.segments, again.language) == (whole, whole.segments, "ro")
    assert again.segments[0].reason is segment.reason


def test_only_what_is_unfinished_or_changed_is_done_again(tmp_path, toy_model):
    (corpus := tmp_path / "corpus").mkdir()
    toy.write_corpus(corpus, 3)
    toy_model.save(tmp_path / "model")
    first, second, _ = sorted(corpus.glob("*.wav"))

    def run(*flags, command="transcribe"):
        """The output, and how many checkpoints were written."""
        before = {(file, file.stat().st_mtime_ns) for file in tmp_path.glob("done/*")}
        arguments = [command, "corpus", "--model=model", "--checkpoints=done", *flags]
        done = sonorant(*arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        after = {(file, file.stat().st_mtime_ns) for file in tmp_path.glob("done/*")}
        return done.stdout, len(after - before)

    output, written = run()
    assert written == 3
    missing, damaged, _ = (tmp_path / "done").iterdir()
    missing.unlink()
    damaged.write_bytes(damaged.read_bytes()[:40])
    assert run() == (output, 2)
    assert run("--format=ctm", "--threads=1")[1] == 0

    shutil.copy(second, first)
    changed, written = run()
    assert (changed != output, written) == (True, 1)
    assert run("--beam=5")[1] == 3
    os.utime(tmp_path / "model/manifest.json")
    assert run()[1] == 3
    assert run("--exact", command="align")[1] == 3
