"""Check that a wheel, an sdist and a git URL each install a Sonorant that does its main job.

Each is installed without extras and run from outside the checkout. The git URL gives the last
commit, not the working tree.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
    # The three builds share the dependencies that are compiled already.
    "CARGO_TARGET_DIR": os.environ.get("CARGO_TARGET_DIR", str(ROOT / "target")),
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    # The smallest model that needs the hub and Whisper's libraries, kept out of the user's cache.
    "SONORANT_DEFAULT_MODEL": "whisper-tiny",
    "SONORANT_CACHE": "cache",
}
# The wheel is the real build. The other two only have to be complete, and compile far sooner so.
UNOPTIMISED = {"CARGO_PROFILE_RELEASE_OPT_LEVEL": "0", "CARGO_PROFILE_RELEASE_LTO": "off"}


def run(*command: str | Path, cwd: Path, **variables: str) -> str:
    return subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT | variables, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def check_main_job(python: Path, folder: Path) -> None:
    location = "import sonorant.services as s; print(s.__path__[0].removesuffix('services'))"
    package = Path(run(python, "-c", location, cwd=folder).strip())
    if not package.is_relative_to(folder):
        sys.exit(f"the package was imported from {package}, not from what was installed")
    tracked = run("git", "ls-files", "python/sonorant", "services", cwd=ROOT).splitlines()
    names = [name.removeprefix("python/sonorant/") for name in tracked]
    if missing := [name for name in names if not (package / name).exists()]:
        sys.exit(f"these files were not installed: {', '.join(missing)}")

    sonorant = python.with_name("sonorant")
    heard = run(sonorant, "transcribe", "clip.wav", cwd=folder).strip()
    aligned = run(sonorant, "align", "clip.wav", "clip.txt", cwd=folder).splitlines()
    served = run(python, "quickstart.py", "--once", cwd=folder)
    said = (folder / "clip.txt").read_text(encoding="utf-8").split()
    if not heard or heard not in served or len(aligned) != len(said):
        sys.exit(f"unexpected results:\n{heard}\n{aligned}\n{served}")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        for name in ("clip.wav", "clip.txt", "quickstart.py"):
            shutil.copy(ROOT / "examples" / name, folder)
        venv.create(folder / "venv", with_pip=True)
        python = folder / "venv/bin/python"
        pip = [python, "-m", "pip", "--quiet"]
        # With this interpreter, Cargo reuses what it compiled for the checkout's own installation.
        run(sys.executable, *pip[1:], "wheel", "--no-deps", "--wheel-dir", folder, ROOT, cwd=folder)
        run(sys.executable, "-m", "maturin", "sdist", "--out", folder, cwd=ROOT)
        for source in (
            next(folder.glob("*.whl")),
            next(folder.glob("*.tar.gz")),
            f"git+{ROOT.as_uri()}",
        ):
            run(*pip, "install", source, cwd=folder, **UNOPTIMISED)
            check_main_job(python, folder)
            run(*pip, "uninstall", "--yes", "sonorant", cwd=folder)
            print(f"works when installed from {source}", flush=True)


if __name__ == "__main__":
    try:
        main()
    finally:
        # Cargo goes by file times, and would take the last commit's build for the working tree's.
        run("cargo", "clean", "-q", "--release", "-psonorant-core", "-psonorant-bindings", cwd=ROOT)
