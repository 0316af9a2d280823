"""Makes equal what looks equal. Lines keep their numbers."""

import re
import unicodedata

# Thai, Lao, Burmese and Khmer put a zero-width space between words; elsewhere it is a stray.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"
_WORD_BREAK = re.compile(f"(?<=[{_UNSPACED}])\u200b+(?=[{_UNSPACED}])")
# With the byte-order marks of files that were joined end to end, and a terminal's colours.
_INVISIBLE = re.compile("[\xad\u200b\u2060\ufeff]|\x1b\\[[0-9;]*m")
_DIRECTION = re.compile("[\u200e\u200f\u202a-\u202e\u2066-\u2069]")
_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
# After a letter, the opening mark is itself a letter, as in Uzbek.
_APOSTROPHE = re.compile(r"’|(?<!\w)‘")
_FENCED = re.compile(r"(\s*)```[\w-]* *(\n.*\n) *```\s*", re.DOTALL)


def composed(text: str) -> str:
    """In NFC and without invisible characters. For prose that will be shown again as written."""
    if fenced := _FENCED.fullmatch(text):  # Pasted with the code fence around it.
        text = fenced[1] + fenced[2]
    if text.isascii() and "\x1b" not in text:
        return text
    if "\u200b" in text:
        text = _WORD_BREAK.sub(" ", text)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def plain(text: str, *, apostrophes: bool = True) -> str:
    """`composed`, with plain spaces and apostrophes. For whatever is compared or looked up."""
    text = composed(text)
    if text.isascii():
        return text
    text = _SPACE.sub(" ", _DIRECTION.sub("", text))
    return _APOSTROPHE.sub("'", text) if apostrophes else text
