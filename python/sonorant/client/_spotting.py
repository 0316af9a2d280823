from typing import Any


def spot_config(model: Any, keywords: Any, sensitivity: Any) -> dict[str, Any]:
    return {"model": model, "keywords": keywords, "sensitivity": sensitivity}
