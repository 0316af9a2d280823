"""The step that writes spoken numbers, dates, times, money and units in digits."""

from dataclasses import replace

from sonorant.errors import InputError
from sonorant.languages import load_language
from sonorant.results import Segment, Word, text_of
from sonorant.text import denormalize_words


def check_written_form(language: str | None) -> None:
    if not _has_rules(language):
        raise InputError(
            "written_form needs a language pack with [written], as English and Romanian have; "
            f"this model's language is {language or 'not known'}"
        )


def in_written_form(segment: Segment) -> Segment:
    """A language without rules is left as it is. Only a model that detects languages gives one."""
    if not (language := segment.language) or not _has_rules(language):
        return segment

    def rewritten(text: str) -> str:
        return text_of(denormalize_words((Word(word, 0, 0) for word in text.split()), language))

    alternatives = (replace(each, text=rewritten(each.text)) for each in segment.alternatives)
    words = denormalize_words(segment.words, language)
    return replace(segment, words=tuple(words), alternatives=tuple(alternatives))


def _has_rules(language: str | None) -> bool:
    return bool(load_language(language).table("written"))
