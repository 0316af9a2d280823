"""What large subword vocabularies cost in the search: `python -m benchmarks.ctc`.

SentencePiece learns the tokens from novels. The scores are made up, and played back by a graph that
costs next to nothing: each token of the text wins one frame in two, over random rivals.
"""

import argparse
import io
import lzma
import re
import tempfile
import time
from pathlib import Path

import numpy as np
from sentencepiece import SentencePieceProcessor, SentencePieceTrainer

from sonorant.acoustic import SpeechModel
from sonorant.recognition import Recognizer
from sonorant.scoring import word_error_rate
from tests.playback import Playback


def tokeniser(lines: list[str], kind: str, size: int) -> SentencePieceProcessor:
    model = io.BytesIO()
    SentencePieceTrainer.train(
        sentence_iterator=iter(lines),
        model_writer=model,
        model_type=kind,
        vocab_size=size,
        hard_vocab_limit=False,
        num_threads=1,
        minloglevel=2,
    )
    return SentencePieceProcessor(model_proto=model.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    with lzma.open(parser.parse_args().data / "text/en/novels.txt.xz", "rt") as file:
        words = re.findall(r"[a-z]+(?:'[a-z]+)?", file.read(800_000).lower())
    lines = [" ".join(words[at : at + 20]) for at in range(0, len(words) - 5000, 20)]
    language_model = SpeechModel.load("en").language_model
    unseen = [word for word in words[-5000:] if word in language_model]
    print(f"{len(language_model.vocabulary)} words in the language model")
    for kind, size in (("char", 31), ("unigram", 1024), ("bpe", 5000)):
        theirs, text = tokeniser(lines, kind, size), " ".join(unseen[:200])
        size = theirs.vocab_size()
        playback = Playback([*map(theirs.id_to_piece, range(size)), "<blk>"])
        frames = [each for token in theirs.encode(text, out_type=str) for each in (token, "_")]
        logits = playback.logits(frames)
        audio = playback.play(logits + np.random.default_rng(0).normal(0, 0.3, logits.shape))
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            model = playback.model(Path(folder), language_model=language_model)
            imported = time.process_time()
            recognizer = Recognizer(model)
            ready = time.process_time()
            heard = recognizer.transcribe(audio).text
            done = time.process_time()
        splits = (tuple(theirs.encode(word, out_type=str)[kind == "char" :]) for word in unseen)
        split = [each in model.pronunciations(w) for each, w in zip(splits, unseen, strict=True)]
        print(
            f"{size} {kind} tokens: {np.mean(split):.1%} of running words have the tokeniser's "
            f"split; import {imported - start:.1f} s, recogniser {ready - imported:.2f} s, "
            f"{len(frames) / (done - ready):.0f} frames/s, "
            f"{word_error_rate([text], [heard]):.1%} word errors",
            flush=True,
        )


if __name__ == "__main__":
    main()
