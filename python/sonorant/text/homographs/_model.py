"""A linear classifier over a homograph's neighbours and their word classes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

from sonorant._native.text_models import WordTable
from sonorant.languages import Language
from sonorant.text._trainable.model import TrainedModel

_TOPIC_WINDOW = 12
_EDGE = "|"


class Reading(NamedTuple):
    """One way to say a homograph. Readings with the same `tag`, such as `verb`, share weights."""

    name: str
    tag: str
    phones: tuple[str, ...]


class HomographModel(TrainedModel):
    """Pronounces homographs in the phones of the language's G2P model.

    >>> HomographModel.load("en-homographs").choose(["We", "live", "here"], 1).phones
    ('L', 'IH1', 'V')
    """

    kind = "homographs"
    _PARTS: ClassVar = {"weights": WordTable, "classes": WordTable}

    def __init__(
        self, parts: Mapping[str, Any], settings: Mapping[str, Any], card: Mapping[str, Any]
    ) -> None:
        super().__init__(parts, settings, card)
        self.readings = {
            word: [Reading(name, tag, tuple(phones)) for name, tag, phones in readings]
            for word, readings in settings["readings"].items()
        }
        """The readings of each homograph, by its spelling in lower case."""

    @classmethod
    def from_weights(
        cls,
        readings: Mapping[str, Sequence[Reading]],
        weights: Mapping[str, float],
        classes: Mapping[str, str],
        language: Language,
    ) -> Self:
        """A model from the weights of `"NAME FEATURE"` and `"TAG FEATURE"`, and word classes."""
        table = [(key, str(round(100 * weight))) for key, weight in weights.items()]
        parts = {"weights": WordTable(table), "classes": WordTable(list(classes.items()))}
        return cls._trained(parts, language, {"method": "linear", "readings": readings}, {})

    def choose(self, tokens: Sequence[str], index: int) -> Reading:
        """The likeliest reading of `tokens[index]`, among a sentence's words and punctuation."""
        grammar, topic = context_features(tokens, index, self._parts["classes"].get)
        weight = self._parts["weights"].get

        def score(reading: Reading) -> int:
            keys = [f"{reading.tag} {feature}" for feature in grammar]
            keys += [f"{reading.name} {feature}" for feature in (*grammar, *topic)]
            return sum(map(int, filter(None, map(weight, keys))))

        return max(self.readings[tokens[index].lower()], key=score)


def context_features(
    tokens: Sequence[str], index: int, classes_of: Callable[[str], str | None]
) -> tuple[list[str], list[str]]:
    """The features that show the part of speech of `tokens[index]`, and those that show its topic.

    `classes_of` gives a word's coarse and fine class, separated by a space.
    """
    words, coarse, fine = {}, {}, {}
    for offset in range(-3, 3):
        written = tokens[index + offset] if 0 <= index + offset < len(tokens) else _EDGE
        word = words[offset] = "0" if written[:1].isdecimal() else written.lower()
        unknown = "Name" if written[:1].isupper() else word[-2:]
        coarse[offset], fine[offset] = (classes_of(word) or f"-{unknown} -{unknown}").split()
    case = "A" if tokens[index].isupper() else "Aa" if tokens[index].istitle() and index else "a"
    grammar = ["bias", f"case={case}", f"ending-1={words[-1][-2:]}", f"ending1={words[1][-3:]}"]
    grammar += [f"word{at}={words[at]}" for at in (-2, -1, 1, 2)]
    grammar += [f"fine{at}={fine[at]}" for at in (-2, -1, 1, 2)]
    grammar += [f"coarse{at}={coarse[at]}" for at in (-3, -2, -1, 1, 2)]
    grammar += [f"pair{a}{b}={coarse[a]},{coarse[b]}" for a, b in ((-2, -1), (-1, 1), (1, 2))]
    grammar += [f"after={coarse[-2]},{words[-1]}", f"before={words[1]},{coarse[2]}"]
    grammar += [f"capital{at}" for at in (-1, 1) if _is_capitalised(tokens, index + at)]

    nearby = tokens[max(index - _TOPIC_WINDOW, 0) : index + _TOPIC_WINDOW]
    content = {word.lower() for word in nearby if len(word) > 2} - {words[0]}
    topic = {f"near={word}" for word in content}
    topic |= {f"topic={found.split()[1]}" for found in map(classes_of, content) if found}
    return grammar, sorted(topic)


def _is_capitalised(tokens: Sequence[str], index: int) -> bool:
    return 0 < index < len(tokens) and tokens[index][:1].isupper()
