"""What `align` adds to the library: reports, pictures and corpora."""

import numpy as np
import pytest
import soundfile

from sonorant.corpus import read_corpus
from tests.speech import CLIP, RATE, SPEECH, TEXT


def test_a_recording_is_drawn_and_cut_alike_here_and_on_a_server(sonorant, server, tmp_path):
    soundfile.write(tmp_path / "talk.wav", np.tile(SPEECH, 3), RATE)
    text = f"{TEXT} Nobody reads this part of the page. {TEXT} {TEXT}"
    results = []
    for name, flags in (("here", ["--plot=talk.svg"]), ("there", ["--server", server.address])):
        arguments = ["talk.wav", "--text", text, "--cut", name, "--longest-clip=4", *flags]
        done = sonorant("align", *arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert "talk: 7 of 34 words were not spoken" in done.stderr
        results.append((done.stdout, (tmp_path / name / "corpus.tsv").read_text()))
    assert results[0] == results[1]
    assert "garden" in (tmp_path / "talk.svg").read_text()
    clips = read_corpus(tmp_path / "here/corpus.tsv")
    assert [clip.text for clip in clips] == [TEXT] * 3
    assert all(2.8 < clip.read().duration < 3.4 for clip in clips)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--text", "Nobody reads this part of the page"], "does not match the recording"),
        (["--text", TEXT, "--plot", "a.gif"], "must end in .png"),
        (["--text", TEXT, "--plot", "a.png", "--plot-start=9"], "beyond its end"),
        (["--text", TEXT, "--cut", CLIP.parent], "already in use"),
        (["--text", TEXT, "--phones"], "'She', at character 0"),
    ],
    ids=range(5),
)
def test_failures_are_explained(sonorant, tmp_path, arguments, cause):
    done = sonorant("align", CLIP, *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr
