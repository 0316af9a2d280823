import pytest

from sonorant._runtime import cpus
from sonorant._runtime.cpus import _quota


@pytest.mark.parametrize(("text", "cores"), [("150000 100000\n", 2), ("max 100000\n", None)])
def test_cgroup_v2_quota(tmp_path, text, cores):
    (tmp_path / "cpu.max").write_text(text)
    assert _quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "cores"), [("300000\n", 3), ("-1\n", None)])
def test_cgroup_v1_quota(tmp_path, quota, cores):
    (tmp_path / "cpu").mkdir()
    (tmp_path / "cpu/cpu.cfs_quota_us").write_text(quota)
    (tmp_path / "cpu/cpu.cfs_period_us").write_text("100000\n")
    assert _quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "threads"), [(None, 8), (4, 3), (1, 1)])
def test_background_work_spares_a_core_of_a_quota(monkeypatch, quota, threads):
    monkeypatch.setattr(cpus, "_cores", lambda: 8)
    monkeypatch.setattr(cpus, "_quota", lambda _: quota)
    assert cpus.background_thread_count() == threads
