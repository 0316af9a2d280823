from typing import Any

from sonorant._wire import recognition
from sonorant.engines import RecognitionOptions


def encode_config(model: str | None, steering: Any, alternatives: int, sensitivity: Any) -> Any:
    options = RecognitionOptions(
        steering=steering, alternatives=alternatives, sensitivity=sensitivity
    )
    return recognition.encode_config(model, options)
