"""Tasks, as messages and as stored JSON."""

import dataclasses
import json
from typing import get_args, get_type_hints

import pytest

from sonorant import jobs
from sonorant._wire.tasks import decode_task, encode_task
from sonorant.commands import enroll
from sonorant.errors import InputError
from sonorant.jobs import ServerData, ServerModel, restore_task, task_types
from sonorant.ngram import NgramModel
from sonorant.v1.training_task_pb2 import LanguageModelTask, TrainingTask

DATA = ServerData("ședințe", "a/b.txt")
TASKS = [
    jobs.AcousticTask(corpus=DATA),
    jobs.AcousticTask(
        corpus=DATA,
        extra_text=[DATA, ServerData("more")],
        grammar="word-pair",
        front_end="lpc-cepstra",
        min_phone_duration=0.035,
        held_out=0,
        seed=2**64 - 1,
    ),
    jobs.AdaptationTask(corpus=DATA, model=ServerModel("en"), encoding="cp1250"),
    jobs.LanguageModelTask(texts=DATA, min_count=[1, 2], smoothing="witten-bell", bits=8),
    jobs.EventsTask(corpus=DATA, method="hmm", class_map=DATA, split_stops=False, gaussians=2),
    jobs.G2PTask(lexicon=DATA, method="ngram", epochs=2),
    jobs.DiacriticsTask(texts=[DATA], foreign=[DATA], language="ro"),
    jobs.StressTask(lexicons=[DATA], method="ngram"),
    jobs.SyllablesTask(lexicons=[DATA]),
    jobs.VoiceTask(corpus=DATA, models=[ServerModel("g2p")], speaker="all"),
    jobs.EnrollmentTask(corpus=DATA, method="robust", two_pass=True, sensitivity=0),
]


def test_every_kind_has_a_message_with_its_fields_and_choices():
    messages = {field.name: field.message_type for field in TrainingTask.DESCRIPTOR.fields}
    assert messages.keys() == task_types().keys() == {task.kind for task in TASKS}
    for task in TASKS:
        message = messages[task.kind]
        assert set(message.fields_by_name) == {field.name for field in dataclasses.fields(task)}
        for name, hint in get_type_hints(type(task)).items():
            for choice in get_args(hint) if name in ("method", "unit") else ():
                changed = dataclasses.replace(task, **{name: choice})
                assert decode_task(encode_task(changed)) == changed


def test_every_smoothing_of_the_contract_is_one_of_the_library():
    for number in LanguageModelTask.Smoothing.values():
        task = decode_task(TrainingTask(lm={"texts": [{"corpus": "a"}], "smoothing": number}))
        assert NgramModel.train(["a b"], order=2, smoothing=task.smoothing).order == 2


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.kind)
def test_a_task_survives_the_wire_and_the_store(task):
    assert decode_task(encode_task(task)) == task
    assert restore_task(task.kind, json.loads(json.dumps(dataclasses.asdict(task)))) == task


def test_a_job_stored_by_the_first_release_is_still_understood():
    stored = {"lexicon": {"corpus": "c", "path": "p"}, "method": "ngram", "order": 3, "seed": 1}
    expected = jobs.G2PTask(lexicon=ServerData("c", "p"), method="ngram", order=3, seed=1)
    assert restore_task("g2p", stored) == expected
    assert restore_task("g2p", {**stored, "from_the_future": 1}) is None
    assert restore_task("from the future", stored) is None


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"texts": []}, "texts is required"),
        ({"smoothing": "magic"}, "unknown smoothing 'magic'; choose from: modified-kneser-ney, "),
        ({"order": -1}, "order must be from 1 to 10, not -1"),
        ({"order": "3 or so"}, "order must be from 1 to 10"),
        ({"order": 2.5}, "order cannot be 2.5"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        encode_task(jobs.LanguageModelTask(**{"texts": [DATA], **settings}))


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.kind)
def test_every_number_and_list_of_the_contract_is_bounded(task):
    for field in TrainingTask.DESCRIPTOR.fields_by_name[task.kind].message_type.fields:
        is_source = field.message_type and field.message_type.name == "Source"
        if field.is_repeated:
            wrong = [[DATA] * 10_001] if is_source else [[1] * 11, [2**64 - 1]]
        elif is_source or field.type in (field.TYPE_STRING, field.TYPE_BOOL, field.TYPE_ENUM):
            continue
        else:
            widest = 2**64 - 1 if field.type == field.TYPE_UINT64 else 2**32 - 1
            wrong = [-1, float("nan"), widest + (field.name == "seed")]
        for value in wrong:
            with pytest.raises(InputError, match=f"^{field.name} (must be from|may have at most)"):
                dataclasses.replace(task, **{field.name: value})


def test_a_stored_job_beyond_the_bounds_opens_but_does_not_run():
    task = restore_task("acoustic", {"corpus": {"corpus": "c", "path": ""}, "voices": 2**32 - 1})
    assert encode_task(task).acoustic.voices == 2**32 - 1
    with pytest.raises(InputError, match="voices must be from 0 to 32"):
        task.map_sources(lambda source, role: "c")


def test_a_task_runs_in_process(tmp_path):
    (tmp_path / "words.txt").write_text("ca-sa\nma-sa\n")
    task = jobs.SyllablesTask(lexicons=tmp_path / "words.txt", method="ngram")
    assert task.run(tmp_path / "model").startswith("trained on 2")
    with pytest.raises(InputError, match="already in use"):
        task.run(tmp_path / "model")


def test_the_choices_of_enrollment_are_those_of_the_library():
    choices = get_type_hints(enroll)
    for name in ("analysis", "method"):
        assert len(get_args(choices[name])) > 5
        for choice in get_args(choices[name]):
            task = jobs.EnrollmentTask(corpus=DATA, **{name: choice})
            assert decode_task(encode_task(task)) == task
