"""The optional parts of an installation."""

from importlib.util import find_spec

from sonorant.errors import InputError

_MODULES = {"train": ("jax", "onnx", "optax", "scipy", "sklearn"), "plot": ("matplotlib",)}


def require(extra: str, work: str) -> None:
    """Refuse `work`, before it starts, unless the packages of `extra` are installed."""
    if missing := [name for name in _MODULES[extra] if find_spec(name) is None]:
        raise InputError(
            f"{work} needs {', '.join(missing)}; install the extra: pip install 'sonorant[{extra}]'"
        )
