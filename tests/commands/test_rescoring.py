from dataclasses import replace

import numpy as np
import pytest

from sonorant.commands import CommandRecognizer, enroll
from sonorant.commands._candidates import Utterance
from sonorant.commands._endpoints import BANDS, activity
from sonorant.commands._metrics import unit
from sonorant.commands._rescoring import MOST_CORRECTION, Exemplars, Spoken, correction
from sonorant.dtw import DTW
from tests.voices import room, say, takes


def frames(seed, count, width=64):
    return unit(np.random.default_rng(seed).standard_normal((count, width), np.float32))


def word(rows, cepstra):
    return Spoken(frames(rows, 10), 4 * frames(cepstra, 30))


def test_a_command_is_as_far_as_its_two_nearest_takes():
    exemplars = Exemplars.of([[word(1, 1), word(2, 2), word(1, 1)], [word(1, 1), word(2, 2)]])
    (twice, once), _ = exemplars.distances(word(1, 1), [0, 1])
    assert twice == pytest.approx(0, abs=1e-5)
    assert once == pytest.approx(DTW(metric="cosine").distance(frames(1, 10), frames(2, 10)) / 2)


def test_cepstra_decide_between_like_commands_in_an_enrolled_voice_alone():
    rows, heard = frames(0, 10), 4 * frames(1, 30)
    other = unit(rows + 0.3 * frames(2, 10))

    def chosen(voice):
        takes = [Spoken(rows, heard + 1.3 * voice), Spoken(other, heard + voice)]
        exemplars = Exemplars.of([[take] for take in takes])
        return exemplars.distances(Spoken(rows, heard), [0, 1])[1].argmin()

    assert (chosen(3 * frames(3, 30)), chosen(5 * frames(3, 30))) == (1, 0)


@pytest.mark.parametrize("first", [0, 1, 3])
def test_a_fragment_is_compared_with_parts_of_a_take(first):
    take = word(1, 1)
    exemplars = Exemplars.of([[take], [word(2, 2)]])
    heard = Spoken(take.rows[first:][:7], take.cepstra[3 * first :][:21])
    (whole, _), _ = exemplars.distances(heard, [0, 1])
    (own, other), _ = exemplars.distances(heard, [0, 1], fragment=True)
    assert own == pytest.approx(0, abs=1e-5)
    assert 0.1 < whole < 0.7 < other


def test_many_takes_are_thinned_out_evenly():
    exemplars = Exemplars.of([[word(k, k) for k in range(40)], [word(0, 0)]])
    assert np.bincount(exemplars.owners).tolist() == [14, 1]
    assert (exemplars.takes[13].rows == frames(39, 10)).all()


def test_a_match_loses_by_haste_and_by_a_part_that_differs():
    template = frames(0, 24)
    blurred = unit(template + 1.3 * frames(1, 24))
    broken = np.concatenate([template[:18], frames(2, 6)])
    assert correction(template, template) == MOST_CORRECTION
    assert correction(broken, template) < -1 < correction(blurred, template)
    held = [np.repeat(blurred[:12], times, axis=0) for times in (1, 2)]
    quick, even = (correction(rows, np.repeat(template[:12], 2, axis=0)) for rows in held)
    assert quick < even - 1
    # Where the takes disagreed, the template is short and a difference is expected.
    unsure = np.concatenate([template[:18], template[18:] / 4])
    assert correction(broken, unsure) > 0


def test_a_match_loses_more_by_its_start_than_by_its_end():
    template, other = frames(0, 24), frames(1, 6)
    start, end = np.concatenate([other, template[6:]]), np.concatenate([template[:18], other])
    assert correction(start, template) < correction(end, template) - 1


def test_two_words_that_one_explains_as_well_become_that_one(model):
    audio = room(0.3, say("aprinde lumina"), 0.3)
    utterance = Utterance(model._templates, audio, activity(BANDS.compute(audio)))
    (whole,) = utterance.candidates()

    def joined(worse):
        head = replace(whole, end=whole.end - 6, distance=whole.distance + worse)
        tail = replace(head, command=1, start=head.end, end=whole.end, score=whole.score - 1)
        return utterance._as_one(head, tail)

    assert replace(joined(0.1), distance=whole.distance) == whole
    assert joined(-0.1) is None


def test_short_commands_in_one_voice_refuse_its_other_short_words():
    recognizer = CommandRecognizer(enroll(takes(["șapte", "trei"])))

    def heard(text):
        return recognizer.transcribe(room(0.4, say(text), 0.4)).text

    # "Șase" differs from "șapte" in one consonant, and is taken for it.
    others = ["unu", "doi", "patru", "cinci", "opt", "nouă", "zece"]
    assert [heard("șapte"), heard("trei")] == ["șapte", "trei"]
    assert [text for text in others if heard(text)] == []


def test_commands_that_sound_alike_keep_their_lead():
    rows = frames(0, 10)
    alike = [[Spoken(unit(rows + 0.2 * frames(seed, 10)), rows)] for seed in (1, 2)]
    assert Exemplars.of(alike).lead(alike[0][0], 0) == pytest.approx(0.65, abs=0.01)
