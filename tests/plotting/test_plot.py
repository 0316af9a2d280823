import numpy as np
import pytest
from matplotlib.image import imread

from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.plotting import plot_tiers
from sonorant.results import Span

# Half a second of silence, then as much of a tone.
TONE = Audio(np.sin(np.arange(16000) * np.pi / 2) * (np.arange(16000) >= 8000) / 2, 16000)


def test_a_tone_is_drawn_where_it_sounds(tmp_path):
    plot_tiers(TONE, {}, tmp_path / "tone.PNG")
    grey = imread(tmp_path / "tone.PNG")[:, :, 0]
    middle = grey[len(grey) // 2]  # Half of the top frequency.
    assert middle[len(middle) // 4] > 0.9
    assert middle[3 * len(middle) // 4] < 0.2


def test_labels_are_taken_literally_and_those_outside_the_excerpt_left_out(tmp_path):
    tiers = {"$\\words$": [Span("early", 1, 2), Span("$\\5 or $6", 60.2, 60.7, 0.1)], "none": []}
    plot_tiers(TONE, tiers, tmp_path / "tone.svg", offset=60, title="$\\a$")
    picture = (tmp_path / "tone.svg").read_text()
    assert "$\\5 or $6" in picture
    assert "early" not in picture


@pytest.mark.parametrize(("name", "cause"), [("a.gif", "must end in"), ("no/a.pdf", "no folder")])
def test_a_bad_path_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        plot_tiers(TONE, {}, tmp_path / name)
