"""Fetch what the tests of the chart and of the example clients need.

All of it goes into one folder outside the checkout, and a part that is up to date is skipped. The
tests then work offline. This needs micromamba, Go, Maven and npm, each for its own parts, and
nothing of the project's own environment.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "sonorant", "toolchains")
# The packages from conda-forge, by part. Each part is an environment of its own in the cache.
_CONDA = {
    "helm": "kubernetes-helm=4.2.0",
    "grpcurl": "grpcurl=1.9.3",
    "kubernetes": "kubernetes-server=1.34.3 etcd=3.4.16",
}


def environment() -> dict[str, str]:
    """Keeps every tool in the cache and quiet, and favours quick builds over quick programs."""
    config = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    go_settings = config / "go/env"
    programs = [*(CACHE / part / "bin" for part in _CONDA), Path(sys.executable).parent]
    return {
        **({"GOENV": str(go_settings)} if go_settings.exists() else {}),
        **os.environ,
        "PATH": os.pathsep.join([*map(str, programs), os.environ["PATH"]]),
        "XDG_CONFIG_HOME": str(CACHE / "config"),
        "CGO_ENABLED": "0",
        "GOCACHE": str(CACHE / "go-build"),
        "GOMODCACHE": str(CACHE / "go-modules"),
        # These halve the compiler's time. Turning optimisation off as well (-N) saves none.
        "GOFLAGS": f"-p={os.cpu_count() or 1} '-gcflags=all=-l -dwarf=false' -ldflags=-s "
        "-buildvcs=false -modcacherw",
        "GOGC": "400",
        "GOMAXPROCS": "1",
        "MAVEN_OPTS": " ".join(
            [
                os.environ.get("MAVEN_OPTS", ""),
                f"-Dmaven.repo.local={CACHE / 'maven'} -XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
            ]
        ),
        "npm_config_cache": str(CACHE / "npm"),
        "npm_config_audit": "false",
        "npm_config_fund": "false",
        "npm_config_update_notifier": "false",
    }


@dataclass(frozen=True)
class Part:
    """A command that is run on a copy of the files that pin its versions."""

    name: str
    command: str
    folder: str = ""
    pins: Sequence[str] = ()

    @property
    def _stamp(self) -> Path:
        files = b"".join((ROOT / self.folder / pin).read_bytes() for pin in self.pins)
        digest = hashlib.sha256(self.command.encode() + files).hexdigest()[:16]
        return CACHE / f"{self.name}-{digest}.stamp"

    def is_installed(self) -> bool:
        return self._stamp.exists()

    def install(self) -> None:
        command = [word.format(cache=CACHE) for word in self.command.split()]
        if shutil.which(command[0]) is None:
            sys.exit(
                f"the part {self.name!r} needs {command[0]} on the PATH. Install it, or name only "
                "the parts that you want; outside CI, the tests of the others are skipped"
            )
        for stale in CACHE.glob(f"{self.name}-*.stamp"):
            stale.unlink()
        with tempfile.TemporaryDirectory() as copy:
            for pin in self.pins:
                shutil.copy(ROOT / self.folder / pin, copy)
            done = subprocess.run(command, cwd=copy, env=environment(), capture_output=True)
        if done.returncode:
            sys.exit(f"`{self.command}` failed:\n{(done.stdout + done.stderr).decode()}")
        self._stamp.touch()


_CREATE = "micromamba create --yes --override-channels --channel conda-forge --prefix {cache}/"
PARTS = {
    part.name: part
    for part in (
        *(Part(name, f"{_CREATE}{name} {packages}") for name, packages in _CONDA.items()),
        Part(
            "go", "go build tool google.golang.org/grpc/health", "examples/go", ["go.mod", "go.sum"]
        ),
        Part("java", "mvn --batch-mode --quiet compile -Dexec.skip", "examples/java", ["pom.xml"]),
        Part(
            "typescript",
            "npm ci --ignore-scripts",
            "examples/typescript",
            ["package.json", "package-lock.json"],
        ),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; or all")
    names = parser.parse_args().parts or list(PARTS)
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}")

    telemetry = CACHE / "config/go/telemetry"
    telemetry.mkdir(parents=True, exist_ok=True)
    (telemetry / "mode").write_text("off")
    for name in names:
        if not PARTS[name].is_installed():
            print(f"installing {name} into {CACHE}", flush=True)
            PARTS[name].install()


if __name__ == "__main__":
    main()
