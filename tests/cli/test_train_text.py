import json

import pytest
from typer.testing import CliRunner

from sonorant.catalog import describe_model
from sonorant.cli import app
from sonorant.errors import InputError
from sonorant.text.diacritics import DiacriticsModel
from sonorant.text.g2p import G2PModel
from sonorant.text.stress import StressModel
from sonorant.text.syllables import SyllableModel

CASES = {
    "g2p": (
        "casă k a s @\n",
        lambda m: G2PModel.load(m).pronounce(["sac"])[0][0].phones,
        ("s", "a", "k"),
    ),
    "diacritics": ("o casă\n", lambda m: DiacriticsModel.load(m).restore("casa"), "casă"),
    "stress": ("c'asă\nm'asă\n", lambda m: StressModel.load(m).stress(["rasă"]), [1]),
    "syllables": (
        "ca-să\nma-să\n",
        lambda m: SyllableModel.load(m).split(["rasă"]),
        [("ra", "să")],
    ),
}


@pytest.mark.parametrize("kind", CASES)
def test_a_model_is_trained_from_a_file(kind, tmp_path):
    text, use, expected = CASES[kind]
    (tmp_path / "data.txt").write_text(text, encoding="cp1250")
    command = ["train", kind, str(tmp_path / "data.txt"), "-o", str(tmp_path / "model")]

    def run(*more):
        return CliRunner().invoke(app, [*command, *more], catch_exceptions=False)

    with pytest.raises(InputError, match=r"data\.txt, line 1"):
        run("--encoding", "ascii")
    result = run("--encoding", "cp1250")
    assert (result.exit_code, result.stdout) == (0, "")
    assert use(tmp_path / "model") == expected
    with pytest.raises(InputError, match="already in use"):
        run("--encoding", "cp1250")


def test_a_script_can_read_what_was_made(sonorant, tmp_path):
    (tmp_path / "data.txt").write_text("a b\na b\n")
    done = sonorant("train", "lm", "data.txt", "-o", "model", "--format=json", cwd=tmp_path)
    made = json.loads(done.stdout)
    assert (made["model"], made["job"]) == ("model", None)
    assert made["card"] == describe_model(tmp_path / "model").card
    as_text = sonorant("lm", "score", "model", "data.txt").stdout.split()[0]
    first = json.loads(sonorant("lm", "score", "model", "data.txt", "-fjson").stdout.split("\n")[0])
    assert first == {"text": "a b", "log10_probability": pytest.approx(float(as_text), abs=1e-4)}
