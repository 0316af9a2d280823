"""The store, in a folder and on a real S3 server."""

import os
import secrets
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from sonorant._store.names import check_name
from sonorant._store.scratch import Scratch, remove_abandoned
from sonorant._store.store import DAY, Store
from sonorant.errors import (
    AlreadyExistsError,
    InputError,
    NotFoundError,
    ServerUnavailableError,
    StoreError,
)
from sonorant.jobs import LanguageModelTask, ServerData
from sonorant.jobs._queue import Request, cancel_job, start_job
from tests.trainers import contents, s3_server

REQUEST = Request("model", LanguageModelTask(texts=ServerData("text")), False, "")


@pytest.fixture(scope="module")
def s3():
    with s3_server() as moto:
        yield moto


@pytest.fixture(params=["folder", "s3"])
def store(request, tmp_path):
    if request.param == "folder":
        return Store(str(tmp_path / "store"))
    return Store(f"s3://bucket/{secrets.token_hex(4)}", request.getfixturevalue("s3").endpoint)


def add(store, name, text, **options):
    with store.scratch() as scratch:
        (scratch / "corpus/ș 100%").mkdir(parents=True)
        (scratch / "corpus/ș 100%/a#.txt").write_text(text)
        return store.add(scratch / "corpus", name, **options)


def is_kept(store, entry):
    with Scratch() as scratch:
        try:
            return store.fetch(entry.content, scratch / "files").is_dir()
        except NotFoundError:
            return False


def test_what_one_server_puts_another_gets(store, tmp_path):
    entry = add(store, "ședințe", "one")
    other = Store(store.location, store.endpoint)
    assert other.corpora.all() == []
    store.corpora.put(entry, replace=False)
    assert other.corpora.all() == [entry] == [other.corpora.get("s\u0326edint\u0326e")]
    assert contents(other.fetch(entry.content, tmp_path / "copy")) == {"ș 100%/a#.txt": b"one"}


def test_a_name_is_replaced_only_on_request_and_leaves_nothing_behind(store):
    first, again, refused, second = (add(store, "c", text) for text in "aabb")
    store.corpora.put(first, replace=False)
    assert store.corpora.put(again, replace=False).content == first.content
    with pytest.raises(AlreadyExistsError):
        store.corpora.put(refused, replace=False)
    assert [is_kept(store, entry) for entry in (first, again, refused)] == [True, False, False]
    store.corpora.put(second, replace=True)
    assert (is_kept(store, first), store.corpora.all()) == (False, [second])
    for _ in range(2):
        store.corpora.delete("c")
        assert (is_kept(store, second), store.corpora.all()) == (False, [])


@pytest.mark.parametrize("hidden", "\u200b\u202e\u2066\u061c\xad\ufeff\u3164\u2028\xa0\U000e0041")
def test_an_invisible_character_is_refused_in_a_new_name_only(tmp_path, hidden):
    name, store = f"e{hidden}n", Store(str(tmp_path))
    with pytest.raises(InputError, match=f"cannot be a name: it holds U.{ord(hidden):04X}"):
        check_name(name)
    entry = store.corpora.put(add(store, name, "text"), replace=False)
    assert store.corpora.get(name) == entry
    store.corpora.delete(name)
    assert store.corpora.all() == []


@pytest.mark.parametrize("name", ["ședințe 2", "模型", "نموذج", "हिन्दी"])
def test_a_name_may_be_in_any_script(name):
    assert check_name(name) == name


def test_a_write_that_was_overtaken_is_made_again(store):
    id_ = start_job(store, REQUEST, {}).id
    seen = []

    def change(job):
        if not seen:
            store.jobs.update(id_, lambda job: replace(job, stage="the other's"))
        seen.append(job.stage)
        return replace(job, beats=job.beats + 1)

    store.jobs.update(id_, change)
    assert seen == ["", "the other's"]
    assert (store.jobs.get(id_).stage, store.jobs.get(id_).beats) == ("the other's", 1)


def test_no_concurrent_write_to_a_folder_is_lost(tmp_path):
    def work(_):
        store = Store(str(tmp_path))
        id_ = start_job(store, REQUEST, {}).id
        for _ in range(10):
            store.jobs.update(id_, lambda job: replace(job, beats=job.beats + 1))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert [job.beats for job in Store(str(tmp_path)).jobs.all()] == [40]


def test_a_job_keeps_its_inputs_until_it_has_finished(store):
    entry = store.corpora.put(add(store, "text", "a"), replace=False)
    job = start_job(store, REQUEST, {"corpus/text": entry.content})
    store.corpora.delete("text")
    assert is_kept(store, entry)
    cancel_job(store, job.id)
    assert not is_kept(store, entry)


def test_finished_stages_pass_to_the_next_attempt_and_drafts_do_not(store, tmp_path):
    first = store.open_checkpoints("job", 1, tmp_path / "first")
    for name in ("stage", ".draft"):
        (first / name).mkdir()
        (first / name / "file").write_text(name)
    store.save_checkpoints("job", first)
    second = store.open_checkpoints("job", 2, tmp_path / "second")
    assert second != first
    assert contents(second) == {"stage/file": b"stage"}
    store.remove_checkpoints("job")
    assert contents(store.open_checkpoints("job", 3, tmp_path / "third")) == {}


def test_sweeping_removes_only_what_is_old_and_unused(store, monkeypatch):
    now = time.time()
    kept = store.corpora.put(add(store, "kept", "a"), replace=False)
    lent = store.corpora.put(add(store, "lent", "b", expires=now + DAY), replace=False)
    orphan = add(store, "orphan", "c")
    cancel_job(store, start_job(store, REQUEST, {}).id)
    waiting = start_job(store, REQUEST, {})
    store.sweep()
    assert all(is_kept(store, entry) for entry in (kept, lent, orphan))
    assert len(store.jobs.all()) == 2
    monkeypatch.setattr(time, "time", lambda: now + 31 * DAY)
    store.sweep()
    assert [is_kept(store, entry) for entry in (kept, lent, orphan)] == [True, False, False]
    assert (store.corpora.all(), store.jobs.all()) == ([kept], [waiting])


@pytest.mark.parametrize(
    ("text", "cause"), [("{", "damaged"), ('{"format_version": 2}', "upgrade Sonorant")]
)
def test_an_unreadable_record_hides_no_other_and_loses_no_files(tmp_path, monkeypatch, text, cause):
    store = Store(str(tmp_path))
    unreadable = store.corpora.put(add(store, "a", "a"), replace=False)
    next(tmp_path.glob("corpora/*.json")).write_text(text)
    other = store.corpora.put(add(store, "b", "b"), replace=False)
    assert store.corpora.all() == [other]
    with pytest.raises(StoreError, match=cause):
        store.corpora.get("a")
    monkeypatch.setattr(time, "time", lambda: other.created + 2 * DAY)
    store.sweep()
    assert is_kept(store, unreadable)


def test_places_that_cannot_be_a_store(tmp_path, s3, monkeypatch):
    Store(str(tmp_path / "new")).sweep()
    assert not (tmp_path / "new").exists()
    (tmp_path / "thesis.txt").touch()
    with pytest.raises(InputError, match="holds other files"):
        Store(str(tmp_path))
    with pytest.raises(StoreError, match="Not a directory"):
        Store(str(tmp_path / "thesis.txt"))
    (tmp_path / "store.json").write_text('{"format_version": 2}')
    with pytest.raises(StoreError, match="upgrade Sonorant"):
        Store(str(tmp_path))
    with pytest.raises(InputError, match="must be a folder or s3://"):
        Store("gs://bucket")
    with pytest.raises(StoreError, match=r"cannot open the store s3://no-such-bucket.*404"):
        Store("s3://no-such-bucket", s3.endpoint)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(ServerUnavailableError, match="does not answer"):
            Store("s3://bucket", f"http://127.0.0.1:{reserved.getsockname()[1]}")
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    with pytest.raises(InputError, match="set AWS_ACCESS_KEY_ID"):
        Store("s3://bucket", s3.endpoint)


def test_only_the_scratch_folders_of_the_dead_are_removed(tmp_path):
    live, dead, foreign = Scratch(tmp_path), tmp_path / "sonorant-scratch-x", tmp_path / "other"
    for folder in (dead, foreign):
        folder.mkdir()
        (folder / "lock").touch()
    for folder in tmp_path.iterdir():
        os.utime(folder, (0, 0))
    remove_abandoned(tmp_path)
    assert set(tmp_path.iterdir()) == {live.path.parent, foreign}
