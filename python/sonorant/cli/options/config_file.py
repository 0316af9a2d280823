"""Reads a command's options from a TOML file."""

from pathlib import Path

import typer


def use_config_file(context: typer.Context, file: Path | None) -> Path | None:
    """An eager option's callback. The file's keys are the flags, and its values their defaults."""
    if file is None or context.resilient_parsing:
        return file
    import difflib
    import tomllib

    from sonorant._textfile import read_text

    try:
        given = tomllib.loads(read_text(file))
    except tomllib.TOMLDecodeError as error:
        raise typer.BadParameter(f"{file} is not TOML: {error}") from error
    options = {
        option.name: option
        for option in context.command.params
        if option.name and not option.is_eager
    }
    defaults: dict[str, object] = {}
    for key, value in given.items():
        if (name := key.replace("-", "_")) not in options:
            near = difflib.get_close_matches(name, options, 1)
            hint = f"did you mean {near[0].replace('_', '-')}?" if near else "see --help"
            raise typer.BadParameter(f"{file} has the unknown key {key!r}; {hint}")
        values = value if isinstance(value, list) else [value]
        if any(isinstance(each, dict | list) for each in values) or (
            isinstance(value, list) and not options[name].multiple
        ):
            raise typer.BadParameter(f"{file}: {key} takes a plain value, as its flag does")
        # As text, so that they are checked as flags are: 1.5 threads are not silently 1.
        texts = list(map(str, values))
        defaults[name] = texts if options[name].multiple else texts[0]
    context.default_map = defaults
    return file
