"""The options that tell speakers apart."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup
from sonorant.cli.output.guard import Guard


class SpeakerFlags(OptionGroup):
    speakers: Annotated[
        int | None, option("N", "How many people speak. [default: it is found]", min=1, max=64)
    ] = None
    voices: Annotated[
        list[str] | None,
        option("NAME=FILE", "Name the speaker who is heard in this file.", flag="--voice"),
    ] = None
    split_channels: Annotated[
        bool | None,
        typer.Option(
            "--split-channels/--mix-channels",
            help="Hear each channel by itself, or their mix. [default: by their speech]",
            show_default=False,
        ),
    ] = None

    def keywords(self, guard: Guard) -> dict[str, Any]:
        """The fields of `SpeakerOptions`. A bare FILE is named by its stem."""
        files: dict[str, Path] = {}
        for given in self.voices or ():
            is_bare = "=" not in given or Path(given).is_file()
            name, file = (Path(given).stem, given) if is_bare else given.split("=", 1)
            if name in files:
                raise typer.BadParameter(f"--voice names {name} twice; give one file for each")
            files[name] = Path(file).expanduser()
        guard.add_recordings(files.values())
        return vars(self) | {"voices": files}
