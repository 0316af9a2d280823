"""Makes a bundle of a Piper voice: its `.onnx` file and the `.onnx.json` beside it."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sonorant._textfile import read_text
from sonorant.catalog.bundles import write_bundle
from sonorant.errors import ModelError
from sonorant.languages import is_language_code, load_language
from sonorant.synthesis._voice import KIND, VERSION

_CARD_LINE = re.compile(r"(?im)^\W*(Licen[sc]e|URL):\s*(\S.*?)\s*$")
_NO_LICENCE = "Not stated with the files; ask the voice's maker"


def convert_voice(graph: Path, destination: Path, card: Mapping[str, Any]) -> None:
    """`card` has what is known of the voice. A `MODEL_CARD` beside `graph` adds to it."""
    from sonorant.synthesis.piper._graph import split_graph

    config_file = graph.with_name(f"{graph.name}.json")
    if not (graph.is_file() and config_file.is_file()):
        raise ModelError(f"a Piper voice is two files, {graph.name} and {config_file.name}")
    try:
        settings = _settings(json.loads(read_text(config_file)))
        split = split_graph(graph.read_bytes())
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"its settings lack {error}" if isinstance(error, KeyError) else error
        raise ModelError(f"{graph} is not a usable Piper voice: {cause}") from error
    stated = {}
    if (text := graph.with_name("MODEL_CARD")).is_file():
        for key, value in _CARD_LINE.findall(read_text(text)):
            stated["training_data" if key.upper() == "URL" else "licence"] = value
    with write_bundle(destination, KIND, VERSION) as draft:
        (draft.path / "encoder.onnx").write_bytes(split.encoder)
        (draft.path / "decoder.onnx").write_bytes(split.decoder)
        draft.settings = {"engine": "piper", "hop": split.hop, "context": split.context, **settings}
        draft.card = {
            "description": f"The Piper voice {graph.stem}",
            "language": settings["language"],
            "licence": _NO_LICENCE,
            **card,
            **stated,
            **({"speakers": settings["speakers"]} if settings["speakers"] else {}),
        }


def _settings(config: Mapping[str, Any]) -> dict[str, Any]:
    if (symbols := config.get("phoneme_type", "espeak")) != "espeak":
        raise ValueError(f"it takes symbols of the type {symbols!r}, not eSpeak NG's")
    espeak = config["espeak"]["voice"].lower()
    code = config.get("language", {}).get("code") or espeak.partition("-")[0]
    if not is_language_code(code):
        raise ValueError(f"{code[:40]!r} is not a language code")
    names = {number: name for name, number in config.get("speaker_id_map", {}).items()}
    count, inference = int(config.get("num_speakers", 1)), config.get("inference", {})
    defaults = {"noise_scale": 0.667, "length_scale": 1.0, "noise_w": 0.8}
    return {
        "language": load_language(code).code,
        "espeak": espeak,
        "rate": int(config["audio"]["sample_rate"]),
        "speakers": [names.get(n, str(n)) for n in range(count)] if count > 1 else [],
        "scales": [float(inference.get(name, usual)) for name, usual in defaults.items()],
        "ids": config["phoneme_id_map"],
        "replacements": config.get("phoneme_map") or {},
    }
