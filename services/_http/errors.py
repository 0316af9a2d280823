"""How a failure looks over HTTP. The shape is OpenAI's, on every route."""

from typing import Any

from aiohttp import web

from sonorant._wire.errors import classify, to_status
from sonorant.errors import InputError, SonorantError

_BY_CODE = {
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "DEADLINE_EXCEEDED": 408,
    "ALREADY_EXISTS": 409,
    "OUT_OF_RANGE": 413,
    "RESOURCE_EXHAUSTED": 429,
    "UNAVAILABLE": 503,
}
_TYPES = {401: "authentication_error", 403: "permission_error", 429: "rate_limit_error"}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "1", "Connection": "close"},
}


class RefusedError(InputError):
    """A request that is turned away before it becomes a call, for a reason that gRPC lacks."""

    def __init__(self, status: int, reason: str, message: str) -> None:
        super().__init__(message)
        self.status = status
        self.reason = reason


def error_body(error: SonorantError) -> dict[str, Any]:
    status, reason = _classify(error)
    kind = _TYPES.get(status, "invalid_request_error" if status < 500 else "server_error")
    message, field = to_status(error).details, vars(error).get("field")
    return {"error": {"message": message, "type": kind, "param": field, "code": reason.lower()}}


def error_response(error: SonorantError) -> web.Response:
    status, _ = _classify(error)
    response = web.json_response(error_body(error), status=status, headers=_HEADERS.get(status))
    if "Connection" in response.headers:
        response.force_close()
    return response


def _classify(error: SonorantError) -> tuple[int, str]:
    if isinstance(error, RefusedError):
        return error.status, error.reason
    code, reason = classify(error)
    return 500 if reason == "STORE_FAILED" else _BY_CODE.get(code.name, 500), reason
