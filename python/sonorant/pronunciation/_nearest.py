"""The ARPAbet phones that come nearest to a letter of any script, or to an IPA phone."""

import unicodedata

from sonorant.pronunciation._sounds import romanized

# Sounds in a row, each with the phones that it may be.
Sounds = tuple[tuple[str, ...], ...]

# A slash parts what a sign is in different languages, and a plus the sounds of one sign.
_TABLE = """
a AA/AE/AH  b B  c K/S/CH/T  d D/DH  e EH/EY/IH/AH  f F  g G/JH/HH  h HH  i IY/IH/Y  j Y/ZH/JH/HH
k K/G  l L  m M  n N/NG  o AO/OW/AA  p P/B  q K  r R/ER/D  s S/Z/SH  t T/D  u UW/UH/W  v V/F/B
w W/V  x K/HH+S/SH/HH  y IY/IH/Y  z Z/S
ch CH/SH/HH  sh SH  zh ZH/SH  kh HH/K  th TH/DH/T  ng NG  dj JH  dzh JH  shch SH/CH  ss S  ae EH/AE
č CH  ć CH  ç S/CH  š SH  ś SH  ş SH  ș SH  ž ZH  ź ZH  ż ZH  ř R/D+ZH/SH  ł W  ñ N+Y  ň N+Y  ń N+Y
ť T/CH  ď D/JH  đ JH/D  ț T+S  ğ W/Y  ä EH/AE  å AO/OW  ö ER/UH  ő ER/UH  ø ER/UH  œ ER/UH  ü UW/IY
ű UW/IY  ı IH/AH  ă AH  ě Y+EH  ů UW  ą AO+N/W  ę EH+N/W  ð DH
е Y/EH/IH+EH/IH/IY  ё Y+AO  о AO/OW/AH/AA  ы IH/IY  й Y/IY  ъ AH  ј Y  χ HH/K  υ IY/UW  δ DH
ə AH  ɨ IH/AH/UH  ɪ IH  ʊ UH  ɛ EH  ɔ AO  ɑ AA  ɐ AH  ʌ AH  æ AE/EH  ɯ UW/IH  ʃ SH  ʒ ZH
tʃ CH  dʒ JH
ɡ G  ɟ G/JH  ŋ NG  ɲ N+Y  ʎ L+Y  ɾ D/R  ɹ R  ʁ R/HH  θ TH  ɣ G/HH  ʔ T  ʲ Y/IY  e̯ Y/EH  o̯ W
"""
_ITEMS = _TABLE.split()
_NEAREST: dict[str, Sounds] = {
    sign: tuple(tuple(sound.split("/")) for sound in sounds.split("+"))
    for sign, sounds in zip(_ITEMS[::2], _ITEMS[1::2], strict=True)
}
_VOWELS = ("AA", "AH", "IH", "UH")
# Scripts in which a consonant's letter often stands for the vowel after it too.
_UNWRITTEN_VOWELS = (
    "ARABIC", "HEBREW", "SYRIAC", "DEVANAGARI", "BENGALI", "GURMUKHI", "GUJARATI", "ORIYA", "TAMIL",
    "TELUGU", "KANNADA", "MALAYALAM", "SINHALA", "THAI", "KHMER", "MYANMAR", "TIBETAN",
)  # fmt: skip


def nearest_phones(sign: str) -> Sounds:
    """Nothing for a sign with no sound of its own: a soft sign, a digit or an ideograph."""
    if sign in _NEAREST:
        return _NEAREST[sign]
    name = unicodedata.name(sign[0], "")
    if name.startswith("CJK"):
        return ()
    latin = romanized(sign)[:4]
    sounds = _NEAREST.get(latin) or tuple(sound for letter in latin for sound in _NEAREST[letter])
    if name.startswith(_UNWRITTEN_VOWELS) and unicodedata.category(sign[0]) == "Lo":
        return (*sounds, (*sounds[-1], *_VOWELS)) if sounds else (_VOWELS,)
    return sounds
