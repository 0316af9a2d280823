"""No output of any command destroys a user's file."""

import errno
import inspect
import os
import re
import resource
import shlex
import shutil
import stat
import subprocess
from pathlib import Path

import pytest

import sonorant.cli
from sonorant.cli.options.groups import written_by
from tests.cli.test_help import COMMANDS
from tests.serving import SONORANT
from tests.speech import CLIP, TEXT

# Options that take a path and only read it. Any other must be marked with `Writes`.
READ = {
    "aligner", "baseline", "classes", "config", "data", "extra_text", "fillers", "foreign", "given",
    "grammar", "hints", "homophones", "label_map", "language", "language_model", "lexicon",
    "lexicons", "lm", "model", "models", "noise", "noises", "phrases", "room", "tls_cert",
    "tls_client_ca", "tls_key", "tokens", "tune", "vocabulary", "voice", "voices",
    "wake_model", "words",
}  # fmt: skip
# Folders in which Sonorant keeps its own files, under names that it makes up.
KEPT = {"checkpoints", "store"}


def declared(command):
    """Each option and argument of a command, with its parameter of the function."""
    parameters = inspect.signature(command.callback.__wrapped__).parameters
    return [(option, parameters[option.name]) for option in command.params]


OUTPUTS = [
    (name, option.opts[0])
    for name, command in COMMANDS.items()
    for option, parameter in declared(command)
    if written_by(parameter)
]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path):
    """Recordings with transcripts, and other files that a command may read."""
    (tmp_path / "corpus").mkdir()
    for name in ("x.wav", "two.wav", "take.dat", "corpus/y.wav"):
        shutil.copy(CLIP, tmp_path / name)
    for name in ("x.txt", "x.TextGrid", "X.en.SRT", "two.txt", "corpus/y.txt", "corpus/text"):
        (tmp_path / name).write_text(TEXT)
    for name in ("words.txt", "ref", "hyp", "take.txt", "elsewhere.txt"):
        (tmp_path / name).write_text("hello\n")
    (tmp_path / "list.tsv").write_text("audio\nx.wav\nspeech.raw1\n")
    (tmp_path / "speech.raw1").write_bytes(bytes(3200))
    (tmp_path / "link.txt").symlink_to("x.txt")
    (tmp_path / "x.lab").symlink_to("elsewhere.txt")
    (tmp_path / "hard.txt").hardlink_to(tmp_path / "words.txt")
    (tmp_path / "here").symlink_to(".")
    return tmp_path


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_that_takes_a_path_is_known_to_read_or_to_write(name):
    paths = {
        option.name
        for option, parameter in declared(COMMANDS[name])
        if option.param_type_name == "option"
        and re.search(r"\.Path|FILE|FOLDER|PATH", f"{parameter.annotation} {option.metavar}")
        and not written_by(parameter)
    }
    assert paths <= READ | KEPT


@pytest.mark.parametrize(("name", "flag"), OUTPUTS)
def test_every_output_spares_a_recording(sonorant, folder, name, flag):
    required = [option for option in COMMANDS[name].params if option.required]
    words = [
        word
        for option in required
        if flag not in option.opts
        for word in (["ref"] if option.param_type_name == "argument" else [option.opts[0], "new"])
    ]
    before = contents(folder)
    done = sonorant(*name.split(), *words, flag, "two.wav", cwd=folder)
    assert done.returncode == 1
    assert re.match("sonorant: two.wav is a (recording|file;)", done.stderr)
    assert contents(folder) == before
    assert "--replace" in (flag for option in COMMANDS[name].params for flag in option.opts)


def test_only_the_guard_writes_files():
    writes = re.compile(r"""open\([^)]*["'][wxa]b?["']|\.write_(text|bytes)\(|\breplacing\(""")
    modules = Path(sonorant.cli.__file__).parent.rglob("*.py")
    writing = {path.name for path in modules if writes.search(path.read_text(encoding="utf-8"))}
    assert writing == {"guard.py", "result_file.py", "checkpoints.py"}  # The last is for `KEPT`.


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("transcribe x.wav -o x.txt", "transcript"),
        ("events x.wav -o x.TextGrid", "transcript"),
        ("transcribe x.wav -o X.en.SRT", "transcript"),
        ("transcribe x.wav -o two.txt", "transcript"),
        ("transcribe take.dat -o take.txt", "transcript"),
        ("transcribe x.wav -o link.txt", "transcript"),
        ("transcribe x.wav -o elsewhere.txt", "transcript"),
        ("transcribe x.wav -o here/corpus/../x.txt", "transcript"),
        ("transcribe x.wav -o gone/../x.txt", "transcript"),
        ("events x.wav -ftext -o ./", "transcript"),
        ("align corpus -o corpus/y.txt", "transcript"),
        ("align corpus -o corpus/text", "part of an input folder"),
        ("transcribe x.wav -ftext -o take.dat", "a recording"),
        ("transcribe list.tsv -ftext -o speech.raw1", "a recording"),
        ("transcribe list.tsv -o list.tsv", "an input"),
        ("transcribe x.wav --phrases words.txt -o words.txt", "an input"),
        ("transcribe x.wav --hints words.txt -o hard.txt", "an input"),
        ("align x.wav x.txt --lexicon words.txt -o words.txt", "an input"),
        ("events x.wav --classes words.txt -o words.txt", "an input"),
        ("score ref hyp --confusion-matrix ref", "an input"),
        ("events x.wav -o new.png --plot here/new.png", "two outputs"),
        ("events x.wav --cut corpus", "in use"),
    ],
)
def test_a_users_file_is_kept(sonorant, folder, command, cause):
    before = contents(folder)
    done = sonorant(*shlex.split(command), cwd=folder)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert cause in done.stderr
    assert contents(folder) == before


def test_a_file_on_standard_input_is_an_input(folder):
    with (folder / "words.txt").open() as words:
        command = [*SONORANT, "train", "lm", "-", "-o", "words.txt"]
        done = subprocess.run(command, stdin=words, cwd=folder, capture_output=True, text=True)
    assert "words.txt is an input" in done.stderr


def test_a_descriptor_that_the_shell_opened_is_not_emptied(sonorant, folder):
    with (folder / "ref").open("a") as log:
        assert sonorant("events", CLIP, "-o", f"/dev/fd/{log.fileno()}").returncode == 0
    assert (folder / "ref").read_text().startswith("hello\nclip 1 ")


def test_replace_allows_it_and_the_mode_stays(sonorant, folder):
    (folder / "x.txt").chmod(0o640)
    assert sonorant("events", "x.wav", "-o", "x.txt", "--replace", cwd=folder).returncode == 0
    assert "fricative" in (folder / "x.txt").read_text()
    assert stat.S_IMODE((folder / "x.txt").stat().st_mode) == 0o640


@pytest.mark.parametrize("output", ["x.vtt", "./"])
def test_a_command_replaces_its_own_result_until_someone_edits_it(sonorant, folder, output):
    try:
        os.setxattr(folder, "user.test", b"")
    except (AttributeError, OSError):
        pytest.skip("the file system has no extended attributes")
    command = ["events", "x.wav", "-fvtt", "-o", output]
    assert [sonorant(*command, cwd=folder).returncode for _ in range(2)] == [0, 0]
    assert "transcript" in sonorant("transcribe", *command[1:], cwd=folder).stderr
    with (folder / "x.vtt").open("a") as file:
        file.write("NOTE corrected\n")
    assert "transcript" in sonorant(*command, cwd=folder).stderr


def test_a_model_is_replaced_only_if_asked_and_alone_in_its_folder(sonorant, folder):
    def train(order, *more):
        return sonorant("train", "lm", "x.txt", "-o", "lm", "--order", order, *more, cwd=folder)

    assert train(2).returncode == 0
    assert "add --replace" in train(3).stderr
    assert train(3, "--replace").returncode == 0
    assert '"order": 3' in sonorant("lm", "info", "lm", "-fjson", cwd=folder).stdout
    done = sonorant("events", CLIP, "-o", "lm/manifest.json", cwd=folder)
    assert "is part of a model" in done.stderr
    (folder / "lm/notes.txt").write_text("mine")
    assert "notes.txt is no part of its model" in train(2, "--replace").stderr
    assert not list(folder.glob(".draft*"))


@pytest.mark.parametrize("output", ["copy", "copy.zip"])
def test_an_export_replaces_an_earlier_one_only_if_asked(sonorant, server, tmp_path, output):
    command = ["models", "export", "events", "-o", tmp_path / output, "--server", server.address]
    assert sonorant(*command).returncode == 0
    assert "add --replace" in sonorant(*command).stderr
    assert sonorant(*command, "--replace").returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == [output]


@pytest.mark.parametrize(
    "command", ["events x.wav two.wav --cut out", "align corpus --cut out", "events corpus -o out/"]
)
def test_a_full_disk_gives_one_message_and_no_broken_file(folder, command):
    """A limit on a file's size makes a write fail as a full disk does."""
    done = subprocess.run(
        [*SONORANT, *command.split()],
        cwd=folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert done.returncode == 1
    assert re.fullmatch(f"sonorant: out/\\S+: {os.strerror(errno.EFBIG)}\n", done.stderr)
    assert contents(folder / "out") == {}
