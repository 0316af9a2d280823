import csv
import io
import json
import shutil
import urllib.request
from base64 import b64encode

import numpy as np
import pytest
import soundfile

from tests.speech import CLIP, RATE, SECONDS, SPEECH, TEXT


def rows(table, delimiter="\t"):
    return list(csv.DictReader(io.StringIO(table), delimiter=delimiter))


def test_a_row_for_each_phone(both_ways):
    done = both_ways("measure", CLIP, "--text", TEXT, "--format", "csv", "--alphabet", "arpabet")
    vowel = next(row for row in rows(done.stdout, ",") if row["stress"] == "1")
    assert (vowel["id"], vowel["phone"][-1], vowel["vowel"]) == ("clip", "1", "1")
    assert 60 < float(vowel["f0"]) < float(vowel["f1"]) < float(vowel["f2"]) < float(vowel["f3"])


def test_a_corpus_gives_one_table_and_a_chart(sonorant, tmp_path):
    soundfile.write(tmp_path / "two.wav", np.tile(SPEECH, 2), RATE)
    (tmp_path / "corpus.tsv").write_text(
        "id\taudio\tspeaker\tstart\tend\ttext\n"
        f"a\ttwo.wav\t$Ann$\t0\t{SECONDS}\t{TEXT}\nb\ttwo.wav\tBo\t{SECONDS}\t\t{TEXT}\n"
        f"c\tmissing.wav\tBo\t\t\t{TEXT}\n"
    )
    done = sonorant("measure", "corpus.tsv", "-o", "out.csv", "--plot", "out.svg", cwd=tmp_path)
    assert done.returncode == 1
    assert "missing.wav" in done.stderr
    table = rows((tmp_path / "out.csv").read_text(), ",")
    first, second = table[0], table[len(table) // 2]
    assert (first["speaker"], second["speaker"]) == ("$Ann$", "Bo")
    assert float(second["start"]) - float(first["start"]) == pytest.approx(SECONDS, abs=0.001)
    chart = (tmp_path / "out.svg").read_text()
    assert all(f"<!-- {text} -->" in chart for text in ("$Ann$", "Bo", "F1 (Hz)"))


def test_a_folder_of_corrected_textgrids_keeps_their_times(sonorant, tmp_path):
    shutil.copy(CLIP, tmp_path)
    grid = sonorant("align", CLIP, "--text", TEXT, "--format", "textgrid").stdout
    (tmp_path / "clip.TextGrid").write_text(grid.replace('"IY"', '"corrected"'))
    (tmp_path / "clip.txt").write_text(TEXT)
    assert "corrected" in [row["phone"] for row in rows(sonorant("measure", tmp_path).stdout)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "out.xlsx"], "must end in .csv"),
        (["-o", "out/"], "one table"),
        (["--plot", "out.bmp"], "must end in .png"),
        (["--pitch-floor", "450"], "pitch_ceiling"),
    ],
)
def test_bad_options_are_refused_first(sonorant, tmp_path, flags, cause):
    done = sonorant("measure", CLIP, "--text", TEXT, *flags, cwd=tmp_path)
    assert cause in done.stderr
    assert done.returncode
    assert not list(tmp_path.iterdir())


def test_http_has_the_unary_call(server):
    body = {"audio": b64encode(CLIP.read_bytes()).decode(), "text": TEXT, "options": {"point": 0.4}}
    request = urllib.request.Request(
        f"http://{server.address_of('http')}/v1/Recognizer/Measure",
        json.dumps(body).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        phones = json.load(response)["phones"]
    assert all(phone["f1"] < phone["f2"] for phone in phones if "stress" in phone)
    assert phones[0]["word"] == TEXT.split()[0]
