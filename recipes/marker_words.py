"""Writes each pack's `markers.toml`: words that are frequent in its language and rare in others.

python -m recipes.marker_words
"""

import textwrap
import unicodedata
from collections import Counter
from pathlib import Path

from wordfreq import get_frequency_dict

import sonorant.languages

PACKS = Path(sonorant.languages.__file__).parent / "packs"
OTHERS = ["cs", "de", "es", "fr", "hu", "it", "nl", "pl", "pt", "sl", "sv", "tr"]
# A word that is this frequent in Romanian has been borrowed, unless it is a function word.
BORROWED, FUNCTION_WORD = 4e-6, 4e-4


def frequencies(code: str) -> Counter[str]:
    """By spelling without diacritics."""
    found: Counter[str] = Counter()
    for word, frequency in get_frequency_dict(code, "small").items():
        letters = unicodedata.normalize("NFD", word)
        bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
        if bare.isascii() and bare.isalpha() and len(bare) > 1:
            found[bare] += frequency
    return found


def typical(own: Counter[str], rivals: list[Counter[str]], ratio: float) -> list[str]:
    """The words that are `ratio` times as frequent as in any rival, commonest first."""
    return [w for w, share in own.most_common() if all(share > ratio * r[w] for r in rivals)]


def write(code: str, **lists: list[str]) -> None:
    text = "# Written by recipes/marker_words.py from wordfreq, by Robyn Speer (CC BY-SA 4.0).\n"
    text += "[words]\n"
    for key, words in lists.items():
        text += f"{key} = '''\n{textwrap.fill(' '.join(sorted(set(words))), 100)}\n'''\n"
    (PACKS / code / "markers.toml").write_text(text, encoding="utf-8")


def main() -> None:
    english, romanian, *others = map(frequencies, ["en", "ro", *OTHERS])
    unborrowed = [
        word
        for word in typical(english, [romanian], 12)
        if romanian[word] < BORROWED or english[word] > FUNCTION_WORD
    ]
    write("en", markers=unborrowed[:3000])
    write(
        "ro",
        markers=typical(romanian, [english, *others], 8)[:2000],
        foreign=[word for other in others for word in typical(other, [romanian], 50)[:60]],
    )


if __name__ == "__main__":
    main()
