import pytest

from sonorant.languages import letters_of


@pytest.mark.parametrize(("word", "count"), [("l'été", 4), ("हिन्दी", 6), ("น้ำ", 3), ("한국", 6)])
def test_every_written_sound_is_a_letter(word, count):
    assert len(letters_of(word)) == count
