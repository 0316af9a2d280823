"""Training and aligning beside the Montreal Forced Aligner: `python -m benchmarks.mfa PREFIX`.

`PREFIX` is an environment made by
`micromamba create -p PREFIX -c conda-forge montreal-forced-aligner 'kaldi=*=cpu*'`.
Both train from nothing on the same eight minutes and the same lexicon, on one thread, and align
that corpus. Half of it is the TIMIT sample, whose boundaries are scored. The models are not kept.
"""

import argparse
import os
import resource
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import soundfile

from benchmarks import _timit
from benchmarks.server import SONORANT
from recipes._english import cmudict
from sonorant.corpus import read_corpus
from sonorant.formats import read_spans
from sonorant.scoring import BoundaryErrors, align

_SECONDS = 8 * 60


def write_corpus(data: Path, folder: Path) -> dict[str, _timit.Sentence]:
    """A folder for each speaker, and a lexicon without stress. Returns TIMIT's sentences by id."""
    lexicon = {word.lower(): variants for word, variants in cmudict().items()}
    timit = {f"{each.speaker}-{n}": each for n, each in enumerate(_timit.sentences(data))}
    items = [(id, each.speaker, each.audio, each.text) for id, each in timit.items()]
    others = read_corpus(data / "librispeech/dev.tsv")
    items += [(each.id, each.speaker, each.read(rate=16_000), each.text.lower()) for each in others]
    seconds, words, kept = 0.0, set(), set()
    for id, speaker, audio, text in items:
        if seconds < _SECONDS and all(word in lexicon for word in text.split()):
            (own := folder / "corpus" / speaker).mkdir(parents=True, exist_ok=True)
            soundfile.write(own / f"{id}.wav", audio.samples, audio.rate)
            (own / f"{id}.lab").write_text(text)
            seconds += audio.duration
            words.update(text.split())
            kept.add(id)
    entries = {
        f"{word}\t{' '.join(phone.rstrip('012') for phone in phones)}\n"
        for word in words
        for phones in lexicon[word]
    }
    (folder / "lexicon.txt").write_text("".join(sorted(entries)))
    print(f"{len(kept)} utterances, {seconds / 60:.1f} minutes, {len(words)} different words")
    return {id: sentence for id, sentence in timit.items() if id in kept}


def cpu_seconds(commands: Sequence[Sequence[object]], folder: Path, **variables: str) -> float:
    """With that of all the processes that they start."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **variables}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    for command in commands:
        done = subprocess.run(
            list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True
        )
        if done.returncode:
            raise SystemExit(done.stderr[-3000:])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def report(
    seconds: Mapping[str, float], folder: Path, timit: Mapping[str, _timit.Sentence]
) -> None:
    grids = {name: {p.stem: p for p in (folder / name).rglob("*.TextGrid")} for name in seconds}
    common = [id for id in timit if all(id in found for found in grids.values())]
    print(f"Boundaries of the {len(common)} of {len(timit)} sentences that both align")
    for name, found in grids.items():
        cells = []
        for level in ("word", "phone"):
            errors = BoundaryErrors.of(
                align(getattr(timit[id], f"{level}s"), read_spans(found[id], level=level))
                for id in common
            )
            cells.append(
                f"{level}s {1000 * errors.mean_absolute:.1f} ms, "
                f"{errors.agreement(0.02):.0%} within 20 ms"
            )
        print(f"{name}: {'; '.join(cells)}; {seconds[name]:.0f} s of CPU")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prefix", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    options = parser.parse_args()
    programs = options.prefix.resolve() / "bin"
    ours = [
        "train acoustic corpus --lexicon lexicon.txt -o model --held-out 0 --threads 1",
        "align corpus --model model --format textgrid -o Sonorant/ --threads 1",
    ]
    # Its database is an SQLite file. It asks GitHub for its newest release only if it is verbose.
    theirs = (
        "train corpus lexicon.txt model.zip --output_directory MFA "
        "--no_use_postgres --no_verbose --no_use_mp --num_jobs 1 --quiet"
    )
    with tempfile.TemporaryDirectory() as name:
        timit = write_corpus(options.data, folder := Path(name))
        seconds = {
            "Sonorant": cpu_seconds([[*SONORANT, *line.split()] for line in ours], folder),
            "MFA": cpu_seconds(
                [[programs / "mfa", *theirs.split()]],
                folder,
                PATH=f"{programs}{os.pathsep}{os.environ['PATH']}",
                MFA_ROOT_DIR=str(folder / "mfa-root"),
                HF_HUB_OFFLINE="1",
                HF_HUB_DISABLE_TELEMETRY="1",
            ),
        }
        report(seconds, folder, timit)


if __name__ == "__main__":
    main()
