"""Fuzzes the readers of transcripts and timed labels, and scores whatever they accept.

    pip install '.[fuzz]'
    python fuzz/transcripts.py -max_total_time=60 -timeout=2

A file must be read soundly or refused with a `SonorantError`. Keep each finding as a test in
`tests/formats/test_read.py`.
"""

import io
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sonorant.formats"]):
    from sonorant.errors import SonorantError
    from sonorant.formats import InputFormat, format_spans, read_transcripts
    from sonorant.results import Span
    from sonorant.scoring import score

# An input's first byte chooses one of these: a format, or a file name to tell it from.
CHOICES = [(format, "x") for format in InputFormat] + [(None, "x"), (None, "x.lab")]
SPANS = [Span('a "b"', 0, 0.5, 0.25), Span("ș", 0.75, 1)]
SEEDS = {
    "tsv": 'id,speaker,text\na,s,"b c"\n',
    "kaldi": "u1 a b\nu2\n",
    "trn": ";; c\na b (s_1)\n{ a / b } (s_2 -1)\n",
    "ctm": format_spans(SPANS, "ctm", duration=1),
    "textgrid": format_spans(SPANS, "textgrid", duration=1),
    **{name: format_spans(SPANS, name, duration=1) for name in ("elan", "stm", "rttm")},
    "text": format_spans(SPANS, "srt", duration=1),
    "htk": '#!MLF!#\n"*/a.lab"\n0 100 \\310\\231 -1.5\n100 200 "b c"\n///\n.\n',
    "timit": "0 1600 h#\n1600 3200 a\n",
    "audacity": "0.0\t1e-1\ta\n\\\t1\t2\n",
    "festival": "#\n0.5 125 a\n",
    "json": format_spans(SPANS, "json", duration=1, tier="words"),
}


def check(data: bytes) -> None:
    if not data:
        return
    format, name = CHOICES[data[0] % len(CHOICES)]
    stream = io.BytesIO(data[1:])
    stream.name = name
    try:
        found = read_transcripts(stream, format=format, level="phone" if data[0] > 127 else "word")
    except SonorantError as error:
        if not str(error).startswith(name):
            raise AssertionError("the message does not name the file") from error
        return
    if found.by_id:
        timed = not any(isinstance(content, str) for content in found.by_id.values())
        report = score(found.by_id, found.by_id, method="aat" if timed else "htk", threads=1)
        assert report.counts.errors == 0, found


def main() -> None:
    with tempfile.TemporaryDirectory() as corpus:
        for format, text in SEEDS.items():
            for choice in (CHOICES.index((format, "x")), len(CHOICES) - 2, len(CHOICES) - 1):
                Path(corpus, f"{format}{choice}").write_bytes(bytes([choice]) + text.encode())
        atheris.Setup([*sys.argv, corpus], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
