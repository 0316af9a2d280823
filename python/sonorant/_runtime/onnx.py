"""The one place where ONNX Runtime is imported and its sessions are opened."""

import os
from pathlib import Path
from typing import Any, Protocol

# Its official builds send usage reports to Microsoft unless this is set before they are loaded.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import onnxruntime

_FATAL_ONLY = 4


class Port(Protocol):
    """An input or an output. A size that is not fixed is a name or `None`."""

    name: str
    type: str
    shape: list[int | str | None]


class Session(Protocol):
    def get_inputs(self) -> list[Port]: ...

    def get_outputs(self) -> list[Port]: ...

    def run(self, outputs: list[str] | None, inputs: dict[str, Any]) -> list[Any]: ...


def open_session(model: bytes | Path) -> Session:
    """A session that works on its caller's thread. Raises `ValueError` if `model` is not usable."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = _FATAL_ONLY
    try:
        session: Session = onnxruntime.InferenceSession(
            model, options, providers=["CPUExecutionProvider"]
        )
    except Exception as error:  # Its errors have no common class.
        raise ValueError(f"ONNX Runtime cannot load it: {cause_of(error)}") from error
    return session


def cause_of(error: Exception) -> str:
    """ONNX Runtime's message, on one line and without its status code."""
    return " ".join(str(error).split(" : ", 3)[-1].split())[:500]
