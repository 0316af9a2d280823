"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from sonorant import lexicon


def option(metavar: str, help: str, *, flag: str = "", **bounds: Any) -> Any:
    """Give `flag` if it differs from the parameter's name. `bounds` are `min` and `max`."""
    return typer.Option(*filter(None, [flag]), metavar=metavar, help=help, **bounds)


def _model_names(incomplete: str) -> list[str]:
    """Where nothing fits, the shell completes paths by itself."""
    from sonorant.catalog.bundles import MANIFEST, bundled_names

    here = sorted(path.parent.name for path in Path().glob(f"*/{MANIFEST}"))
    return [name for name in (*here, *bundled_names()) if name.startswith(incomplete)]


Server = Annotated[
    str | None,
    option("HOST:PORT", "Use this server instead of working in-process."),
]
# For commands that mean nothing without a server.
OnServer = Annotated[str, option("HOST:PORT", "The server.")]
LOCALHOST = "localhost:50051"
Model = Annotated[
    str | None,
    typer.Option(
        metavar="NAME|PATH",
        autocompletion=_model_names,
        help="The model. With --server, a name that it offers. [default: as above, or bundled]",
    ),
]
Lexicon = Annotated[
    Path | None,
    option("FILE", "Pronunciations that add to the model's, or replace them."),
]
Encoding = Annotated[
    str | None,
    option(
        "NAME",
        "The encoding of text files that have no byte-order mark, such as cp1250. [default: utf-8]",
    ),
]
TextForm = Annotated[
    Literal["text", "ssml", "mail"] | None,
    typer.Option(
        "--input", help="What FILE holds. [default: by its ending (.ssml, .eml, .mbox), or text]"
    ),
]
Pronunciations = Annotated[
    list[Path] | None,
    option("FILE", "Your own pronunciations, as TSV or PLS. May be repeated.", flag="--lexicon"),
]
Threads = Annotated[
    int | None,
    option("N", "How many cores to use. [default: all]", min=1),
]
Level = Annotated[
    Literal["word", "phone"],
    typer.Option(help="What to write. json and textgrid always hold both."),
]
Sensitivity = Annotated[
    float | None,
    option(
        "0..1", "More accepts more, right or wrong. [default: 0.5, or as enrolled]", min=0, max=1
    ),
]


def read_lexicon(path: Path | None, encoding: str | None) -> "lexicon.Lexicon | None":
    from sonorant import lexicon

    return lexicon.read_lexicon(path, encoding=encoding) if path else None
