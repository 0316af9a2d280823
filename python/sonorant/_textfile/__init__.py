"""The one way in for text files, as people save them.

`reading` turns bytes into text, `tidying` evens out what looks alike, `tables` finds headers and
cells, `fields` reads lines and numbers, and `praat` reads TextGrids.
"""

from sonorant._textfile.reading import decode_text, read_input, read_text
from sonorant._textfile.tidying import composed, plain

__all__ = ["composed", "decode_text", "plain", "read_input", "read_text"]
