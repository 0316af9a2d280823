"""Descriptions of models."""

import json

from sonorant._wire.fields import decode
from sonorant.catalog import ModelInfo
from sonorant.v1 import model_pb2


def encode_model(model: ModelInfo) -> model_pb2.Model:
    return model_pb2.Model(
        name=model.name,
        kind=model.kind,
        format_version=model.format_version,
        size_bytes=model.size,
        is_default=model.default,
        language=str(model.card.get("language") or ""),
        card_json=json.dumps(model.card, ensure_ascii=False),
    )


def decode_model(model: model_pb2.Model) -> ModelInfo:
    card = json.loads(model.card_json or "{}")
    return decode(model, ModelInfo, size=model.size_bytes, card=card, default=model.is_default)
