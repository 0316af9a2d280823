import struct
import tracemalloc
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant._store.archive import unpack
from sonorant._store.scratch import Scratch
from sonorant.errors import InputError, LimitError

_CHANGES = st.lists(st.tuples(st.integers(0, 300), st.integers(0, 255)), max_size=4)


@given(_CHANGES, st.lists(st.sampled_from(["..", ".", "", "a", "ș", "/"]), max_size=4))
def test_no_archive_crashes_the_reader_or_writes_elsewhere(changes, parts):
    with Scratch() as scratch:
        with zipfile.ZipFile(scratch / "in.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("first", "text " * 20)
            archive.writestr("/".join([*parts, "a"]), "text")
        data = bytearray((scratch / "in.zip").read_bytes())
        for index, value in changes:
            data[index % len(data)] = value
        (scratch / "in.zip").write_bytes(data)
        target = scratch / "1/2/3/4/out"
        try:
            unpack(scratch / "in.zip", target, max_bytes=1000)
        except (InputError, LimitError):
            assert changes or ".." in parts or parts[:1] in ([""], ["/"])
        written = [file for file in scratch.rglob("*") if file.is_file() and file.name != "in.zip"]
        assert all(file.is_relative_to(target) for file in written)


@pytest.mark.parametrize("stated_count", [1, 65535])
def test_a_huge_directory_is_refused_before_it_is_read(tmp_path, stated_count):
    directory = (b"PK\1\2" + bytes(42)) * 500_000
    end = struct.pack("<4s4H2LH", b"PK\5\6", 0, 0, *[stated_count] * 2, len(directory), 0, 0)
    (tmp_path / "in.zip").write_bytes(directory + end)
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match="more than 10000 files"):
            unpack(tmp_path / "in.zip", tmp_path / "out", max_files=10_000)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_the_limit_on_the_directory_does_not_limit_a_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr("large", bytes(2_000_000))
    unpack(tmp_path / "in.zip", tmp_path / "out", max_files=1)
    assert (tmp_path / "out/large").stat().st_size == 2_000_000
