"""The folder of an exported model. Nothing outside it is read."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, Self

from sonorant._textfile import read_text
from sonorant.acoustic._ctc.protobuf import onnx_contents
from sonorant.catalog.bundles import MANIFEST
from sonorant.errors import InputError

TOKEN_FILES = (
    "tokens.txt",
    "vocab.json",
    "tokenizer.model",
    "tokenizer.vocab",
    "vocab.txt",
    "tokenizer.json",
    "tokens.json",
    "labels.txt",
)
_SETTINGS_FILES = (
    "added_tokens.json",
    "config.json",
    "model_config.yaml",
    "preprocessor_config.json",
    "processor_config.json",
    "special_tokens_map.json",
    "tokenizer_config.json",
)
_LARGEST_SIDE_FILE = 32 << 20


@dataclass(frozen=True)
class Folder:
    root: Path
    graph: Path
    encoding: str | None = None

    @classmethod
    def of(cls, source: Path, encoding: str | None = None) -> Self:
        """`source` is the graph or its folder. Hugging Face keeps graphs in a subfolder `onnx`."""
        if source.is_file():
            graphs = [source]
        elif source.is_dir():
            graphs = graphs_in(source)
        else:
            raise InputError("there is no such file or folder")
        if len(graphs) > 1:
            graphs = [graph for graph in graphs if graph.name == "model.onnx"] or graphs
        if len(graphs) != 1:
            names = ", ".join(graph.name for graph in graphs)
            raise InputError(
                f"name one of its graphs: {names}" if graphs else "it holds no .onnx file"
            )
        folder = (graph := graphs[0].absolute()).parent
        nested = folder.name == "onnx" and not any((folder / name).exists() for name in TOKEN_FILES)
        return cls(folder.parent if nested else folder, graph, encoding)

    def weights(self) -> dict[str, Path]:
        """The files that hold the graph's external data, by the names that it gives them."""
        found = {name: self.graph.parent / name for name in weight_names(self.graph)}
        for name, path in found.items():
            if not self._holds(path):
                raise InputError(f"its weights are in {name}, which is not beside the graph")
        return found

    def find(self, name: str) -> Path | None:
        """A file of this name, perhaps after the hash that it has in a `.nemo` archive."""
        for folder in dict.fromkeys([self.graph.parent, self.root]):
            for path in [folder / name, *sorted(folder.glob(f"{'[0-9a-f]' * 32}_{name}"))]:
                if self._holds(path):
                    if path.stat().st_size > _LARGEST_SIDE_FILE:
                        raise InputError(f"{path.name} is too large for what it should be")
                    return path
        return None

    def json(self, name: str) -> dict[str, Any]:
        path = self.find(name)
        found = read_json(path, self.encoding) if path else {}
        if not isinstance(found, dict):
            raise InputError(f"{name} must hold an object")
        return found

    def nemo_preprocessor(self) -> dict[str, Any]:
        """The plain values of that section of `model_config.yaml`."""
        path = self.find("model_config.yaml")
        text = read_text(path, self.encoding) if path else ""
        section = re.search(r"^( *)preprocessor: *\n((?:\1 .*\n|\n)+)", text + "\n", re.MULTILINE)
        values: dict[str, Any] = {}
        for key, value in re.findall(r"^ +(\w+): *([^#\n]*)", section[2] if section else "", re.M):
            if "${" in (value := value.strip().strip("'\"")):
                continue
            try:
                values[key] = json.loads(value)
            except ValueError:
                values[key] = value
        return values

    def _holds(self, path: Path) -> bool:
        """A link may lead to where the graph itself really is, as in Hugging Face's cache."""
        if not path.is_file():
            return False
        real = path.resolve()
        if real.is_relative_to(self.root.resolve()) or real.parent == self.graph.resolve().parent:
            return True
        raise InputError(f"{path.name} is a link that leads out of the model's folder")


def exported_files(source: Path) -> dict[str, Path]:
    """All that an import of `source` may read, by standard names. Empty if it is something else."""
    graph = source.is_file() and source.suffix.lower() == ".onnx"
    if not graph and ((source / MANIFEST).exists() or not graphs_in(source)):
        return {}
    with import_errors(source):
        folder = Folder.of(source)
        beside = {name: folder.find(name) for name in TOKEN_FILES + _SETTINGS_FILES}
        files = {**beside, **folder.weights(), folder.graph.name: folder.graph}
    return {name: path for name, path in files.items() if path}


@contextmanager
def import_errors(source: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source} cannot be imported: {error}") from error


def graphs_in(folder: Path) -> list[Path]:
    def within(place: Path) -> list[Path]:
        return sorted(p for p in place.glob("[!.]*.[oO][nN][nN][xX]") if p.is_file())

    return within(folder) or ([] if (folder / "onnx").is_symlink() else within(folder / "onnx"))


def weight_names(graph: Path) -> list[str]:
    """Refuses a graph that would have ONNX Runtime read anything outside the graph's folder."""
    names = onnx_contents(graph).weight_files
    for name in names:
        path = PurePosixPath(name)
        strange = re.search(r"[\\:*\x00\ufffd]", name) or len(name.encode()) > 255
        if path.is_absolute() or ".." in path.parts or not path.parts or strange:
            raise InputError(f"its weights are in {name[:200]!r}, outside the graph's folder")
    return sorted({str(PurePosixPath(name)) for name in names})


def read_json(path: Path, encoding: str | None) -> Any:
    text = read_text(path, encoding)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON: {error}") from error
