"""The optional parts of an installation."""

from importlib.util import find_spec

from sonorant.errors import InputError

_MODULES = {
    "microphone": ("sounddevice",),
    "plot": ("matplotlib",),
    "ray": ("psutil", "ray"),
    "s3": ("obstore",),
    "traces": ("opentelemetry.sdk", "opentelemetry.exporter.otlp.proto.grpc"),
    "train": ("jax", "optax", "scipy", "sklearn"),
}


def require(extra: str, work: str) -> None:
    """Refuse `work`, before it starts, unless the packages of `extra` are installed."""
    if missing := [name for name in _MODULES[extra] if not _installed(name)]:
        raise InputError(f"{work} needs {', '.join(missing)}; {remedy(extra)}")


def remedy(extra: str) -> str:
    """It names a folder. No registry has Sonorant, so that name could fetch a stranger's code."""
    return f"install the `{extra}` extra: in Sonorant's checkout, run pip install '.[{extra}]'"


def _installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError:  # Its parent is missing too.
        return False
