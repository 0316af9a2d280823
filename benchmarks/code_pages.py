"""How often a text in a legacy code page is read rightly, refused, or misread.

    python -m benchmarks.code_pages

Texts are drawn from wordfreq's lists, each word as often as it is used.
"""

import random
from collections import Counter
from itertools import accumulate

import wordfreq

from sonorant._textfile import decode_text
from sonorant.errors import InputError

PAGES = {
    "cp1250": "ro cs hu pl sk sl",
    "iso8859-2": "ro cs pl",
    "cp1252": "de es fr it pt sv",
    "cp1251": "ru uk bg",
    "koi8-r": "ru",
    "cp1253": "el",
    "cp1254": "tr",
    "cp1255": "he",
    "cp1257": "lt lv",
    "gbk": "zh",
    "cp932": "ja",
    "cp949": "ko",
}
LENGTHS = (3, 12, 100)
TEXTS = 20


def outcome(text: str, codec: str, language: str | None) -> str:
    try:
        return "right" if decode_text(text.encode(codec), "", language) == text else "wrong"
    except InputError:
        return "refused"


def main() -> None:
    rng = random.Random(1)
    counts: dict[tuple[int, bool], Counter[str]] = {}
    for codec, languages in PAGES.items():
        for language in languages.split():
            bands = wordfreq.get_frequency_list(language, "small")
            listed = {w: 10 ** (-band / 100) for band, words in enumerate(bands) for w in words}
            spelt = {w.translate(str.maketrans("șț", "şţ")): n for w, n in listed.items()}
            usable = {
                w: n for w, n in spelt.items() if w.encode(codec, "ignore").decode(codec) == w
            }
            words, weights = list(usable), list(accumulate(usable.values()))
            for length in LENGTHS * TEXTS:
                text = ""
                while text.isascii():
                    text = " ".join(rng.choices(words, cum_weights=weights, k=length)).capitalize()
                if text.encode(codec, "ignore").decode(codec) != text:
                    continue
                for known in (None, language):
                    found = outcome(text, codec, known)
                    counts.setdefault((length, bool(known)), Counter())[found] += 1
                    if found == "wrong":
                        print(f"misread ({codec}, language {known}): {text[:60]}")
    for (length, known), count in counts.items():
        shares = ", ".join(f"{name} {count[name]}" for name in ("right", "refused", "wrong"))
        print(f"{length:3} words, language {'known' if known else 'unknown'}: {shares}")


if __name__ == "__main__":
    main()
