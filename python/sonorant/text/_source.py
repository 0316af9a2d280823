"""The input of the pipeline: plain text, or the text of an SSML document with its markup aside."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sonorant.errors import InputError, LimitError
from sonorant.languages import is_language_code
from sonorant.text._lexicon import ALPHABETS, CustomPronunciation
from sonorant.text._offsets import OffsetMap
from sonorant.text._sentences import SENTENCE_BREAK
from sonorant.text._xml import XmlReader

MAX_LANGUAGES = 16

# In the text, one character stands for each tag, and one for each element that is read whole.
TAG, PARAGRAPH_BREAK, ATOM = "\x1f", "\u2029", "\ufffc"

_BREAKS = {"p": PARAGRAPH_BREAK, "s": SENTENCE_BREAK}
_REQUIRED = {"say-as": "interpret-as", "sub": "alias", "phoneme": "ph"}
_UNSPOKEN = ("desc", "metadata")


class Tag(NamedTuple):
    role: Literal["open", "close", "empty"]
    name: str
    markup: str


class Atom(NamedTuple):
    """A `say-as`, `sub` or `phoneme` element. `span` is that of its content in the document."""

    name: str
    attributes: Mapping[str, str]
    content: str
    markup: str
    span: tuple[int, int]
    pronunciation: CustomPronunciation | None


@dataclass
class Source:
    """`text`, and for SSML what its special characters stand for and where it came from."""

    text: str
    root: Tag | None = None
    root_attributes: Mapping[str, str] = field(default_factory=dict)
    tags: dict[int, Tag] = field(default_factory=dict)
    atoms: dict[int, Atom] = field(default_factory=dict)
    offsets: OffsetMap = field(default_factory=OffsetMap)
    languages: list[tuple[int, str | None]] = field(default_factory=lambda: [(0, None)])

    def runs(self, start: int, end: int) -> Iterator[tuple[int, int, str | None]]:
        """The parts of `[start, end)` that each have one `xml:lang`, or none."""
        index = bisect_right(self.languages, start, key=lambda change: change[0]) - 1
        while start < end:
            following = self.languages[index + 1 : index + 2]
            stop = min(following[0][0], end) if following else end
            yield start, stop, self.languages[index][1]
            start, index = stop, index + 1


def parse_ssml(document: str) -> Source:
    reader = _SsmlReader(document, "SSML")
    reader.read()
    reader.result.text = "".join(reader.pieces)
    return reader.result


@dataclass
class _Whole:
    """An element that is being gathered, because its parts mean nothing by themselves."""

    name: str
    attributes: Mapping[str, str]
    tag: tuple[int, int]
    where: str
    depth: int = 0
    content: list[str] = field(default_factory=list)


class _SsmlReader(XmlReader):
    def __init__(self, source: str, name: str) -> None:
        super().__init__(source, name)
        self.result = Source("")
        self.pieces: list[str] = []
        self._length = self._shift = 0
        self._languages: list[str | None] = [None]
        self._seen: set[str] = set()
        self._whole: _Whole | None = None

    def _add(self, text: str, start: int, end: int) -> None:
        length = self._length + len(text)
        if start != self._length + self._shift:  # A comment, say, was passed over.
            self.result.offsets.add(self._length, self._length, self._length + self._shift, start)
        if end - start != len(text):
            self.result.offsets.add(self._length, length, start, end)
        self.pieces.append(text)
        self._length, self._shift = length, end - length

    def _add_tag(self, role: Literal["open", "close", "empty"], name: str, span: range) -> None:
        self.result.tags[self._length] = Tag(role, name, self.source[span.start : span.stop])
        self._add(_BREAKS.get(name, TAG), span.start, span.stop)

    def _switch_language(self) -> None:
        if self._languages[-1] != self.result.languages[-1][1]:
            self.result.languages.append((self._length, self._languages[-1]))

    def start(self, name: str, attributes: Mapping[str, str], start: int, end: int) -> None:
        if self._whole is not None:
            if self._whole.name in _REQUIRED:
                self.fail(f"<{self._whole.name}> can hold only text, not <{name}>")
            self._whole.depth += 1
            return
        is_root = self.result.root is None
        if is_root != (name == "speak"):
            self.fail(f"an SSML document has one <speak> around everything; found <{name}>")
        if name in _REQUIRED and _REQUIRED[name] not in attributes:
            self.fail(f"<{name}> needs the attribute {_REQUIRED[name]}")
        if name in _REQUIRED or name in _UNSPOKEN:
            self._whole = _Whole(name, attributes, (start, end), self.where())
            return
        self._languages.append(self._language(attributes.get("xml:lang")))
        self._switch_language()
        if is_root:
            self.result.root = Tag("open", name, self.source[start:end])
            self.result.root_attributes = attributes
        else:
            self._add_tag(
                "empty" if self.source[end - 2] == "/" else "open", name, range(start, end)
            )

    def _language(self, code: str | None) -> str | None:
        if not code:
            return self._languages[-1]
        if not is_language_code(code):
            self.fail(f"xml:lang={code[:40]!r} is not a language code such as ro or en-US")
        self._seen.add(code)
        if len(self._seen) > MAX_LANGUAGES:
            raise LimitError(f"{self.where()}: more than {MAX_LANGUAGES} languages in a document")
        return code

    def content(self, text: str, start: int, end: int) -> None:
        text = text.replace("\n", " ").replace("\t", " ")
        if self._whole is None:
            self._add(text, start, end)
        else:
            self._whole.content.append(text)

    def end(self, name: str, start: int, end: int) -> None:
        whole = self._whole
        if whole is None:
            if start < end and name != "speak":
                self._add_tag("close", name, range(start, end))
            self._languages.pop()
            self._switch_language()
        elif whole.depth:
            whole.depth -= 1
        else:
            self._whole = None
            if name in _UNSPOKEN:
                self._add_tag("empty", name, range(whole.tag[0], end))
                return
            content, markup = "".join(whole.content), self.source[whole.tag[0] : end]
            self.result.atoms[self._length] = Atom(
                name, whole.attributes, content, markup, (whole.tag[1], start), _phones(whole)
            )
            self._add(ATOM, whole.tag[0], end)


def _phones(element: _Whole) -> CustomPronunciation | None:
    """What a `phoneme` element asks for, unless its alphabet is some synthesiser's own."""
    alphabet = ALPHABETS.get(element.attributes.get("alphabet", "ipa").lower())
    if element.name != "phoneme" or alphabet is None:
        return None
    spelling = "".join(element.content).strip() or "<phoneme>"
    try:
        return CustomPronunciation(spelling, element.attributes["ph"], alphabet)
    except InputError as error:
        raise InputError(f"{element.where}: {error}") from error
