"""The utterances in a transcript file that lies beside a recording."""

from dataclasses import replace

from sonorant._textfile import plain
from sonorant.corpus._utterance import Utterance, part_id
from sonorant.documents import parse_document
from sonorant.errors import InputError


def utterances_in(source: str, whole: Utterance, *, is_tiered: bool) -> list[Utterance]:
    """Each interval of a TextGrid or an ELAN file; and otherwise the `whole`, with its text.

    `is_tiered` says that the file's name promises one of those two.
    """
    document = parse_document(source)
    if is_tiered and not document.has_intervals:
        raise InputError("it does not begin as a TextGrid or an ELAN file does")
    if document.format == "text":
        return [replace(whole, text=source)]
    if not document.has_intervals:  # The times of subtitles are too rough to cut by.
        cues = (" ".join(document.speech[p.first : p.last].split()) for p in document.passages)
        return [replace(whole, text="\n\n".join(filter(None, cues)))]
    parts = [
        replace(
            whole,
            id=part_id(whole.id, number),
            text=plain(document.text[passage.first : passage.last]).strip(),
            speaker=passage.speaker or whole.speaker,
            start=max(passage.start or 0.0, 0.0),
            end=passage.end,
        )
        for number, passage in enumerate(document.passages, 1)
    ]
    if len(parts) != 1:
        return parts or [whole]
    if document.from_words:
        return [replace(whole, text=parts[0].text, speaker=parts[0].speaker)]
    return [replace(parts[0], id=whole.id)]
