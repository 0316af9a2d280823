"""Checks that each package uses its siblings through their interfaces alone.

It refuses an import of another package's module or name that begins with an underscore, and the
use of an `_attribute` that the package itself does not define. import-linter checks the direction
of imports, but would need a contract for every package to check this.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1] / "python" / "sonorant"
# Generated code, and the stubs of the compiled core.
SKIPPED = {"v1", "_native"}
# These belong to other libraries: named tuples, `os` and gRPC.
STANDARD = {"_asdict", "_call", "_exit", "_fields", "_make", "_replace"}


def faults(package: Path) -> Iterator[str]:
    files = sorted(package.resolve().rglob("*.py")) if package.is_dir() else [package]
    trees = {file: list(ast.walk(ast.parse(file.read_bytes()))) for file in files}
    own = {name for nodes in trees.values() for node in nodes for name in _defined(node)}
    for file, nodes in trees.items():
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                for path in _imported(node):
                    top, sibling, *rest = [*path.split("."), ""]
                    foreign = top == "sonorant" and sibling not in {package.stem, *SKIPPED}
                    if foreign and any(map(_is_private, rest)):
                        yield f"{file}:{node.lineno}: {path} is private to its package"
            elif isinstance(node, ast.Attribute) and _is_private(node.attr):
                inherited = isinstance(node.value, ast.Name) and node.value.id == "self"
                if node.attr not in own | STANDARD and not inherited:
                    yield f"{file}:{node.lineno}: .{node.attr} is private to another package"


def _imported(node: ast.Import | ast.ImportFrom) -> list[str]:
    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
    return [prefix + alias.name for alias in node.names]


def _defined(node: ast.AST) -> list[str]:
    match node:
        case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name) | ast.ClassDef(name=name):
            return [name]
        case ast.Name(id=name, ctx=ast.Store()) | ast.Attribute(attr=name, ctx=ast.Store()):
            return [name]
    return []


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


if __name__ == "__main__":
    packages = [each for each in ROOT.iterdir() if each.is_dir() or each.suffix == ".py"]
    found = [line for each in sorted(packages) if each.name not in SKIPPED for line in faults(each)]
    sys.exit("\n".join(found) or None)
