"""The public surface: what the manual shows and what those calls return, a line for each name.

A package's other names are its interface to its siblings, and may change.
`python -m tests.surface` renews the snapshot, `surface.txt`.
"""

import dataclasses
import enum
import inspect
import pkgutil
import re
from importlib import import_module
from itertools import groupby
from pathlib import Path

import typer.main

import sonorant
from sonorant.cli import app

SNAPSHOT = Path(__file__).with_name("surface.txt")
ROOT = Path(__file__).parents[1]

_HOMES_OF_RESULTS = ("sonorant.catalog", "sonorant.results")
_PROTOCOLS = "add aenter aexit aiter call contains enter exit float getitem iter len"
_SPECIAL = {f"__{name}__" for name in _PROTOCOLS.split()}
# The docstring of a class whose constructor is private says where to get one instead.
_NO_CONSTRUCTOR = re.compile(r"Get\s+one\s+from")
# A member whose type is from one of these packages is there for siblings, not for users.
_INTERNAL = re.compile(r"sonorant\.(hmm|pronunciation|acoustic\.scorers)\.")
_Parameter = inspect.Parameter


def current():
    """What each name of each module is. `=` marks a parameter that may be left out."""
    commands = _command("sonorant", typer.main.get_command(app))
    return dict([*_library(), *((("command line", name), form) for name, form in commands)])


def pinned():
    surface = {}
    for line in SNAPSHOT.read_text("utf-8").splitlines():
        if line.startswith("["):
            heading = line.strip("[]")
        elif line:
            name, _, form = line.partition(":")
            surface[heading, name] = form.strip()
    return surface


def pin(surface):
    sections = (
        f"[{heading}]\n" + "".join(f"{name}: {surface[heading, name]}\n" for _, name in names)
        for heading, names in groupby(surface, lambda key: key[0])
    )
    SNAPSHOT.write_text("\n".join(sections), "utf-8")


def broken(old, new):
    """A line for each name that a program could use under `old`, and cannot under `new`."""
    return [
        f"{' '.join(key)}: was `{form}`, and is " + (f"`{new[key]}`" if key in new else "gone")
        for key, form in old.items()
        if key not in new or not _serves(form, new[key])
    ]


def public_names():
    """By module and name: those in the manual's code, and the classes that they lead to."""
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    manual = "".join(page.read_text("utf-8") for page in pages if page.name != "architecture.md")
    code = " ".join(re.findall(r"```python.*?```|`[^`\n]+`", manual, re.DOTALL))
    words, mentioned = set(re.findall(r"\w+", code)), set(re.findall(r"sonorant[.\w]*", code))
    offered = {
        (module.__name__, name): getattr(module, name)
        for module in _modules(sonorant)
        if module.__name__ in _HOMES_OF_RESULTS
        or any(f"{each}.".startswith(f"{module.__name__}.") for each in mentioned)
        for name in getattr(module, "__all__", ())
    }
    found = {key: value for key, value in offered.items() if key[1] in words}
    while True:
        results = {name for value in found.values() for name in _results(value)}
        more = {k: v for k, v in offered.items() if k[1] in results and k not in found}
        if not more:
            return dict(sorted(found.items()))
        found |= more


def _modules(package):
    yield package
    for found in pkgutil.iter_modules(getattr(package, "__path__", []), f"{package.__name__}."):
        # `buf` guards the protos, and the command line's modules are not public.
        if "._" not in found.name and not found.name.startswith(("sonorant.v1", "sonorant.cli.")):
            yield from _modules(import_module(found.name))


def _results(value):
    """The words in the types of what a function returns, or of a class's fields and methods."""
    if not inspect.isclass(value):
        value = getattr(value, "_function", value)
        value = getattr(value, "fget", getattr(value, "func", getattr(value, "__func__", value)))
        return re.findall(r"\w+", str(getattr(value, "__annotations__", {}).get("return")))
    found = []
    for each in value.__mro__:
        hints = vars(each).get("__annotations__", {}).items()
        found += re.findall(r"\w+", str([hint for name, hint in hints if name[0] != "_"]))
        if "__init__" in vars(each) and each.__module__.startswith("sonorant.client"):
            found += each.__init__.__code__.co_names  # A client makes one for each service.
        members = (m for name, m in vars(each).items() if name[0] != "_" and not inspect.isclass(m))
        found += (word for member in members for word in _results(member))
    return found


def _library():
    for (module, name), value in public_names().items():
        found = _class(name, value) if inspect.isclass(value) else [(name, _form(value))]
        yield from (((module, name), form) for name, form in found)


def _class(name, cls):
    """Its public bases and its attributes, and then its constructor and its methods."""
    bases = [base for base in cls.__mro__[1:] if _is_public(base)]
    own = [
        each
        for each in reversed(cls.__mro__)
        if each.__module__.startswith("sonorant") and not any(each in b.__mro__ for b in bases)
    ]
    members = {
        member: form
        for each in own
        for member, form in _members(each).items()
        if member in _SPECIAL or not member.startswith("_")
        if not _INTERNAL.search(str(vars(each).get("__annotations__", {}).get(member)))
        and not _INTERNAL.search(".".join(_results(vars(each).get(member))))
    }
    if issubclass(cls, enum.Enum):
        members = {f"{m.name}={m.value}": members.pop(m.name) for m in cls} | members
    elif not (
        issubclass(cls, Exception)
        or inspect.isabstract(cls)
        or any(_NO_CONSTRUCTOR.search(each.__doc__ or "") for each in own)
    ):
        members["__init__"] = f"def {_parameters(inspect.signature(cls).parameters.values())}"
    attributes = sorted(f".{member}" for member, form in members.items() if form == "value")
    yield name, " ".join(["class", *(base.__name__ for base in bases), *attributes])
    yield from sorted((f"{name}.{each}", form) for each, form in members.items() if form != "value")


def _is_public(cls):
    if not cls.__module__.startswith("sonorant"):
        return cls.__module__ == "builtins" and cls not in (object, BaseException)
    home = import_module(cls.__module__.partition("._")[0])
    return cls.__name__ in getattr(home, "__all__", ())


def _members(cls):
    attributes = list(vars(cls).get("__annotations__", ()))
    if "__init__" in vars(cls) and not dataclasses.is_dataclass(cls):
        attributes += re.findall(r"self\.(\w+)(?=[^=\n()]* = )", inspect.getsource(cls.__init__))
    members = {name: _form(value, 1) for name, value in vars(cls).items()}
    return members | dict.fromkeys([*attributes, *getattr(cls, "__members__", ())], "value")


def _form(value, bound=0):
    value = getattr(value, "_function", value)  # A call of the two clients.
    if isinstance(value, classmethod | staticmethod):
        return "static " + _form(value.__func__, isinstance(value, classmethod))
    if not inspect.isfunction(value):
        return "value"
    waits = inspect.iscoroutinefunction(value) or inspect.isasyncgenfunction(value)
    parameters = list(inspect.signature(value).parameters.values())[bound:]
    return f"{'async ' * waits}def {_parameters(parameters)}"


def _parameters(parameters):
    stars = {_Parameter.VAR_POSITIONAL: "*", _Parameter.VAR_KEYWORD: "**"}
    words = []
    for each in parameters:
        if each.kind is _Parameter.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        words.append(stars.get(each.kind, "") + each.name + "=" * (each.default is not each.empty))
    return f"({', '.join(words)})"


def _command(path, command):
    """A command is written as a function: its arguments, and then its required options.

    Here, `=` after an option says that it takes a value.
    """
    visible = [each for each in command.params if not getattr(each, "hidden", False)]
    options = [each for each in visible if each.param_type_name == "option"]
    arguments = [each for each in visible if each not in options]
    words = [f"arg{n}{'' if each.required else '='}" for n, each in enumerate(arguments, 1)]
    required = [max(each.opts, key=len) for each in options if each.required]
    yield path, f"command ({', '.join([*words, *(['*', *required] if required else [])])})"
    if options:
        flags = (
            flag + "=" * (not each.is_flag)
            for each in options
            for flag in (*each.opts, *each.secondary_opts)
        )
        yield f"{path} options", " ".join(sorted(flags))
    for each in options:
        if choices := [str(getattr(c, "value", c)) for c in each.type_descriptor.choices or ()]:
            yield f"{path} {max(each.opts, key=len)}", " ".join(choices)
    if hasattr(command, "list_commands"):
        context = command.context_class(command)
        for name in sorted(command.list_commands(context)):
            yield from _command(f"{path} {name}", command.get_command(context, name))


def _serves(old, new):
    if "(" not in old or "(" not in new:
        return set(old.split()) <= set(new.split())
    (old_kind, old_places, was), (new_kind, new_places, now) = _parsed(old), _parsed(new)
    return (
        old_kind == new_kind
        and new_places[: len(old_places)] == old_places
        and (was.keys() <= now.keys() or any(name.startswith("**") for name in now))
        and all(optional or was.get(name) is False for name, optional in now.items())
    )


def _parsed(form):
    """The kind, the parameters that go by position, and whether each parameter is optional."""
    kind, _, inside = form.removesuffix(")").partition("(")
    words = inside.split(", ") if inside else []
    end = next((index for index, word in enumerate(words) if word[0] == "*"), len(words))
    optional = {word.rstrip("="): word[0] == "*" or word[-1] == "=" for word in words}
    optional.pop("*", None)
    return kind, [word.rstrip("=") for word in words[:end]], optional


if __name__ == "__main__":
    surface = current()
    for line in broken(pinned(), surface):
        print(f"A promise is broken: {line}")
    pin(surface)
