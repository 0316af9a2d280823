"""What can be known of the image without an engine to build it."""

import re
import shutil
import subprocess
import sys
import tarfile
import tomllib

from tests.deployment import image
from tests.deployment.chart import container_of, pod_of, render
from tests.deployment.image import ROOT


def test_the_copied_files_make_a_whole_source_package(tmp_path):
    """That such a package builds and works is what `make check-packaging` shows."""
    rules = (ROOT / ".dockerignore").read_text().split()
    ignored = shutil.ignore_patterns(*(rule[3:] for rule in rules if rule.startswith("**/")))
    (source := tmp_path / "source").mkdir()
    for copy in image.instructions("COPY"):
        *names, target = copy.split()
        for name in () if copy.startswith("--from") else names:
            assert f"!{name}" in rules
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, source / target, symlinks=True, ignore=ignored)
            else:
                shutil.copy(ROOT / name, source / target)

    command = [sys.executable, "-m", "maturin", "sdist", "--out", tmp_path]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as package:
        packed = {name.partition("/")[2] for name in package.getnames()}
    needed = [*ROOT.glob("rust_core/*/src/**/*.rs"), *ROOT.glob("python/**/manifest.json")]
    assert {file.relative_to(ROOT).as_posix() for file in needed} <= packed
    assert {"Cargo.lock", "python/sonorant/services/_server.py"} <= packed


def test_its_toolchains_and_extras_suit_the_project():
    arguments = dict(argument.split("=") for argument in image.instructions("ARG"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    cargo = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]

    def version(text):
        return tuple(map(int, re.search(r"(\d+)\.(\d+)", text).groups()))

    assert version(arguments["RUST_IMAGE"]) >= version(cargo["rust-version"])
    assert version(arguments["PYTHON_IMAGE"]) >= version(project["requires-python"])
    assert set(arguments["EXTRAS"].split(",")) <= project["optional-dependencies"].keys()
    assert image.entrypoint() == list(project["scripts"])


def test_the_chart_runs_it_as_its_own_user():
    for deployment in render()["Deployment"].values():
        context = pod_of(deployment)["spec"]["securityContext"]
        assert image.instructions("USER") == [f"{context['runAsUser']}:{context['runAsGroup']}"]
        assert "command" not in container_of(deployment)
