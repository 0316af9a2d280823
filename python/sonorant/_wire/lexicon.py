"""A caller's own pronunciations."""

from collections import defaultdict

from sonorant.lexicon import Lexicon
from sonorant.v1 import lexicon_pb2 as pb


def encode_lexicon(lexicon: Lexicon) -> pb.Lexicon:
    return pb.Lexicon(
        entries=(
            pb.LexiconEntry(word=word, phones=" ".join(phones))
            for word, variants in lexicon.items()
            for phones in variants
        )
    )


def decode_lexicon(message: pb.Lexicon) -> Lexicon:
    entries = defaultdict(list)
    for entry in message.entries:
        entries[entry.word].append(entry.phones.split())
    return Lexicon(entries)
