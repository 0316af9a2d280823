"""The text front end's options and results, to and from their messages."""

from sonorant._wire.fields import decode, encode
from sonorant.errors import InputError
from sonorant.text import Analysis, Sentence, SpokenWord, TextConfig, Token
from sonorant.v1 import text_frontend_pb2 as pb


def encode_config(config: TextConfig) -> pb.TextConfig:
    in_input = {"ssml_input": None, "mail_encoding": None}
    return encode(config, pb.TextConfig, tokens=None, omit_tokens=not config.tokens, **in_input)


def decode_config(config: pb.TextConfig) -> TextConfig:
    return decode(config, TextConfig, "config", tokens=not config.omit_tokens)


def encode_input(text: str | bytes, config: TextConfig) -> pb.TextInput:
    if isinstance(text, bytes):
        return pb.TextInput(mail=text, mail_encoding=config.mail_encoding or "")
    try:
        text.encode()
    except UnicodeEncodeError as error:
        raise InputError(f"character {error.start} of the text is a lone surrogate") from error
    return pb.TextInput(ssml=text) if config.ssml_input else pb.TextInput(text=text)


def encode_analysis(analysis: Analysis) -> pb.TextAnalysis:
    """Written out, since converting by fields is too slow for a message for each word."""
    message = pb.TextAnalysis(output=analysis.output, unpronounced=analysis.unpronounced)
    for sentence in analysis.sentences:
        add_token = message.sentences.add(paragraph=sentence.paragraph).tokens.add
        for token in sentence.tokens:
            added = add_token(
                text=token.text,
                start=token.start,
                end=token.end,
                kind=token.kind,
                spelling=token.spelling,
            )
            for reading in token.readings:
                added.readings.add(words=reading)
            for word in token.words:
                added.words.add(
                    text=word.text,
                    syllables=word.syllables,
                    stress=word.stress,
                    stressed_vowel=word.stressed_vowel,
                    phones=word.phones,
                    pronunciation=word.pronunciation,
                    guessed=word.guessed,
                )
    return message


def decode_analysis(message: pb.TextAnalysis) -> Analysis:
    sentences = (Sentence(tuple(map(_token, s.tokens)), s.paragraph) for s in message.sentences)
    return Analysis(message.output, tuple(sentences), tuple(message.unpronounced))


def _token(token: pb.Token) -> Token:
    readings = tuple(tuple(reading.words) for reading in token.readings)
    words = tuple(map(_word, token.words))
    return Token(token.text, token.start, token.end, token.kind, readings, token.spelling, words)


def _word(word: pb.SpokenWord) -> SpokenWord:
    return SpokenWord(
        word.text,
        tuple(word.syllables),
        word.stress if word.HasField("stress") else None,
        word.stressed_vowel if word.HasField("stressed_vowel") else None,
        tuple(word.phones),
        word.pronunciation,
        word.guessed,
    )
