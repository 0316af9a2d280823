"""Runs each `sh`, `console` and `python` block of the manual, in a folder of stand-in files."""

import ast
import re
import shlex
import shutil
from contextlib import suppress

import pytest
import typer

from sonorant.cli import app
from tests.docs import shell, stand_ins
from tests.docs.manual import PAGES, blocks
from tests.serving import running_server

DATA = {"", "json", "jsgf", "mermaid", "text", "toml", "yaml"}
EXAMPLES = [block for page in PAGES for block in blocks(page) if block.language not in DATA]
COMMAND_LINE = typer.main.get_command(app)


def examples(*languages, excused=False):
    chosen = [b for b in EXAMPLES if b.language in languages and bool(b.excuse) == excused]
    return pytest.mark.parametrize("block", chosen, ids=lambda block: block.place)


def options_of_commands(script):
    """Parses each `sonorant` command, and gives the values of its options."""
    for line in re.findall(r"(?:^|[|$] )sonorant ([^|>#\n]*)", script, re.MULTILINE):
        command, words = COMMAND_LINE, shlex.split(line)
        while hasattr(command, "commands"):
            command, words = command.commands[words[0]], words[1:]
        yield command.make_context("sonorant", words).params


def other_hosts(code, ours):
    """Where an example would connect, by default too, apart from the addresses in `ours`."""
    hosts = {
        *re.findall(r"(?:\w+://|^curl (?!\w+://))([^/\s\"']+)", code, re.MULTILINE),
        *re.findall(r'(?:Client|OpenAI)\((?:base_url=)?"?(?:http://)?([^/"\n]*)', code),
        *(options.get(name) for options in options_of_commands(code) for name in ("server", "ray")),
    }
    return hosts - {None, *ours}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stand-ins")
    stand_ins.write_all(folder)
    return folder


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    shell.install(folder)
    return folder


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    """Not the shared one, since the examples leave models in its store."""
    with running_server("--store", tmp_path_factory.mktemp("store")) as server:
        yield server


@pytest.fixture
def code(block, originals, own_server, tmp_path, monkeypatch):
    """The block with the server's real ports, and a working folder of its own."""
    monkeypatch.chdir(shutil.copytree(originals, tmp_path / "work"))
    monkeypatch.setenv("no_proxy", "*")
    addresses = own_server.address, own_server.address_of("http")
    grpc, http = (f"localhost:{address.rpartition(':')[2]}" for address in addresses)
    code = block.code.replace("localhost:50051", grpc).replace("localhost:8051", http)
    assert not other_hosts(code, ours=[grpc, http])
    return code


@examples("sh")
def test_commands_succeed(code, home):
    shell.run(code, home)


@examples("console")
def test_commands_print_what_is_shown(code, home):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", code, re.MULTILINE):
        assert shell.run(command, home) == shown


@examples("python")
def test_python_runs_and_gives_the_values_in_its_comments(block, code):
    names, lines = {}, code.splitlines()
    for statement in ast.parse(code).body:
        if not isinstance(statement, ast.Expr):
            exec(compile(ast.Module([statement], []), block.place, "exec"), names)
            continue
        value = eval(compile(ast.Expression(statement.value), block.place, "eval"), names)
        with suppress(SyntaxError, ValueError):  # The comment is prose, or there is none.
            shown = ast.literal_eval(lines[statement.end_lineno - 1].partition("  # ")[2])
            assert value == shown


@examples("sh", "python", excused=True)
def test_what_cannot_be_run_still_parses(block, home):
    if block.language == "python":
        compile(block.code, block.place, "exec")
    else:
        shell.run(f"set -n\n{block.code}", home)
        list(options_of_commands(block.code))


def test_no_block_is_in_a_language_that_these_tests_pass_over():
    assert {block.language for block in EXAMPLES} == {"sh", "console", "python"}


@pytest.mark.parametrize(
    "code",
    [
        "sonorant jobs list",
        "sonorant transcribe talk.mp3 --server localhost:1",
        "sonorant serve --store s3://bucket",
        "curl localhost:1/healthz",
        "Client()",
        "OpenAI(api_key='')",
    ],
)
def test_an_example_that_would_connect_elsewhere_is_noticed_without_being_run(code):
    assert other_hosts(code, ours=["localhost:2"])
