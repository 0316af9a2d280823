"""The public surface as a whole."""

import ast
import importlib
import inspect
import subprocess
import sys
from importlib.resources import files

import sonorant
from tests import surface


def methods_of(kind):
    for name, member in inspect.getmembers(kind):
        is_python = inspect.isfunction(member) or inspect.ismethod(member)
        if is_python and member.__module__.startswith("sonorant") and not name.startswith("_"):
            yield name, member


def is_documented(thing):
    # A dataclass without a docstring is given its signature as one.
    return bool(text := inspect.getdoc(thing)) and not text.startswith(f"{thing.__name__}(")


def test_every_public_module_class_function_and_method_has_a_docstring():
    things = {}
    for (module, name), thing in surface.public_names().items():
        things[module] = importlib.import_module(module)
        if inspect.isclass(thing) or inspect.isfunction(thing):
            things[f"{module}.{name}"] = thing
        if inspect.isclass(thing):
            things |= {f"{module}.{name}.{own}": each for own, each in methods_of(thing)}
    assert "sonorant.recognition.Recognizer.transcribe" in things
    assert [name for name, thing in things.items() if not is_documented(thing)] == []


def test_type_checkers_see_the_functions_that_are_imported_lazily():
    assert files(sonorant).joinpath("py.typed").is_file()
    seen = {
        alias.name: node.module
        for node in ast.walk(ast.parse(inspect.getsource(sonorant)))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sonorant")
        for alias in node.names
    }
    assert seen == {name: getattr(sonorant, name).__module__ for name in sonorant.__all__}


def test_importing_the_package_imports_nothing_else():
    code = """
import sys, sonorant
assert "transcribe" in dir(sonorant)
print([name for name in sys.modules if name.startswith(("sonorant.", "numpy"))])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
