"""Help, its examples, the version and completion."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from sonorant.cli import app, command_table, exits

ROOT = typer.main.get_command(app)
MANUAL = Path(__file__).resolve().parents[2] / "docs" / "command-line.md"


def commands(group=ROOT, path=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


COMMANDS = dict(commands())


def examples(text):
    for example in re.findall(r"(?:^ *|\| )sonorant ([^|>#\n]*)", text, re.MULTILINE):
        yield shlex.split(example)


def parse(words):
    command = ROOT
    while hasattr(command, "commands") and not words[0].startswith("-"):
        command, words = command.commands[words[0]], words[1:]
    command.make_context("sonorant", words)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_shows_examples_that_parse(sonorant, tmp_path, name):
    (tmp_path / "sonorant.toml").touch()
    done = sonorant(*name.split(), "-h", cwd=tmp_path)
    shown = list(examples(done.stdout))
    assert any(shlex.join(words).startswith(name) for words in shown)
    for words in shown:
        parse(words)


def test_the_first_help_has_examples_true_summaries_and_the_manuals_statuses(sonorant):
    shown = sonorant("--help").stdout
    assert len([parse(words) for words in examples(shown)]) == 3
    first_lines = {name: command.help.splitlines()[0] for name, command in ROOT.commands.items()}
    assert first_lines == command_table.SUMMARIES
    for status in exits.Status:
        assert f" {status:d}  " in shown
        assert f"| {status:d} |" in MANUAL.read_text(encoding="utf-8")


def test_every_command_that_reports_can_write_json():
    without = {
        name
        for name, command in COMMANDS.items()
        if not any("--format" in option.opts for option in command.params)
    }
    # They write a model, SSML or plain text, or change a server and report nothing.
    assert without == {
        *("serve", "corpus delete", "jobs cancel", "text ssml", "text mail", "text denormalize"),
        *("lm prune", "lm convert", "lm interpolate"),
        *("models import-ctc", "models export", "models delete"),
    }


def test_a_misspelt_command_gets_a_suggestion(sonorant):
    done = sonorant("transcibe")
    assert (done.returncode, "Did you mean 'transcribe'?" in done.stderr) == (2, True)


def test_the_version(sonorant):
    assert re.fullmatch(r"sonorant \d+\.\d+\.\d+\n", sonorant("--version").stdout)


def test_completion_in_a_real_shell(tmp_path):
    (tmp_path / "easy").mkdir()
    (tmp_path / "easy/manifest.json").touch()
    script = """
    eval "$(sonorant --show-completion)"
    for line in "tra" "text phonemize --alp" "align --level p" "align --model ea" "align ea"; do
        COMP_WORDS=(sonorant $line); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _sonorant_completion sonorant; echo "${COMPREPLY[*]}"
    done
    """
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    offered = subprocess.check_output(
        ["bash", "-c", script], text=True, cwd=tmp_path, env=os.environ | {"PATH": path}
    )
    # Where nothing is offered, the shell completes the names of files.
    assert offered.splitlines() == ["transcribe train", "--alphabet", "phone", "easy", ""]
