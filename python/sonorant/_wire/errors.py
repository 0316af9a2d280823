"""The one table between `sonorant.errors` and gRPC statuses."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import grpc
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from sonorant import errors

REQUEST_ID = "x-request-id"

_DOMAIN = "sonorant"
# Clients cap trailers at 8 KiB, and a message is in them twice: escaped, and in base64.
_MAX_MESSAGE_BYTES = 1200
# gRPC tells of a failed handshake only in words.
_BAD_CERTIFICATE = re.compile("certificate|UNKNOWN_CA|Hostname Verification", re.IGNORECASE)

# Each class comes before its bases. The reason is that of the status's `ErrorInfo`.
_TABLE: tuple[tuple[type[errors.SonorantError], grpc.StatusCode, str], ...] = (
    (errors.AudioError, grpc.StatusCode.INVALID_ARGUMENT, "BAD_AUDIO"),
    (errors.MismatchError, grpc.StatusCode.INVALID_ARGUMENT, "MISMATCH"),
    (errors.AlignmentError, grpc.StatusCode.INVALID_ARGUMENT, "CANNOT_ALIGN"),
    (errors.NotFoundError, grpc.StatusCode.NOT_FOUND, "NOT_FOUND"),
    (errors.AlreadyExistsError, grpc.StatusCode.ALREADY_EXISTS, "ALREADY_EXISTS"),
    (errors.InputError, grpc.StatusCode.INVALID_ARGUMENT, "BAD_INPUT"),
    (errors.LimitError, grpc.StatusCode.OUT_OF_RANGE, "OVER_LIMIT"),
    (errors.ModelNotFoundError, grpc.StatusCode.NOT_FOUND, "MODEL_NOT_FOUND"),
    (errors.ModelError, grpc.StatusCode.FAILED_PRECONDITION, "BAD_MODEL"),
    (errors.StoreError, grpc.StatusCode.FAILED_PRECONDITION, "STORE_FAILED"),
    (errors.AuthenticationError, grpc.StatusCode.UNAUTHENTICATED, "BAD_TOKEN"),
    (errors.AccessError, grpc.StatusCode.PERMISSION_DENIED, "NOT_ALLOWED"),
    (errors.ServerBusyError, grpc.StatusCode.RESOURCE_EXHAUSTED, "BUSY"),
    (errors.ServerUnavailableError, grpc.StatusCode.UNAVAILABLE, "UNAVAILABLE"),
    (errors.ServerTimeoutError, grpc.StatusCode.DEADLINE_EXCEEDED, "TIMEOUT"),
    (errors.SonorantError, grpc.StatusCode.INTERNAL, "INTERNAL"),
)


@contextmanager
def field(name: str) -> Iterator[None]:
    """Blame the request's field `name` for the block's errors, unless another is blamed already."""
    try:
        yield
    except errors.SonorantError as error:
        vars(error).setdefault("field", name)
        raise


def classify(error: errors.SonorantError) -> tuple[grpc.StatusCode, str]:
    return next((code, reason) for kind, code, reason in _TABLE if isinstance(error, kind))


def to_status(error: errors.SonorantError) -> grpc.Status:
    code, reason = classify(error)
    info = error_details_pb2.ErrorInfo(reason=reason, domain=_DOMAIN)
    message = str(error)
    if name := vars(error).get("field"):
        info.metadata["field"] = name
        message = f"{name}: {message}"
    encoded = message.encode(errors="replace")
    ending = "..." if len(encoded) > _MAX_MESSAGE_BYTES else ""
    message = encoded[:_MAX_MESSAGE_BYTES].decode(errors="ignore") + ending
    status = status_pb2.Status(code=code.value[0], message=message)
    status.details.add().Pack(info)
    return rpc_status.to_status(status)


def from_call(call: grpc.Call, address: str) -> errors.SonorantError:
    """The error that the server raised, or else the nearest to what gRPC itself reports."""
    message = call.details() or ""
    status = rpc_status.from_call(call)
    for detail in status.details if status else ():
        info = error_details_pb2.ErrorInfo()
        if detail.Unpack(info) and info.domain == _DOMAIN:
            kind = next((row[0] for row in _TABLE if row[2] == info.reason), errors.ServerError)
            kind = errors.ServerError if kind is errors.SonorantError else kind
            return kind(message.removeprefix(f"{info.metadata.get('field')}: "))
    match call.code():
        case grpc.StatusCode.UNAVAILABLE if _BAD_CERTIFICATE.search(message):
            return errors.CertificateError(
                f"a certificate was not accepted at {address}; check $SONORANT_TLS_CA, "
                f"$SONORANT_TLS_CERT and the host's name ({message})"
            )
        case grpc.StatusCode.UNAVAILABLE:
            return errors.ServerUnavailableError(
                f"no server answers at {address}; is `sonorant serve` running, and do both "
                f"sides use TLS or neither? ({message})"
            )
        case grpc.StatusCode.UNIMPLEMENTED:
            return errors.ServerError(
                f"the server at {address} does not offer this call; see its --services and version"
            )
        case grpc.StatusCode.CANCELLED if not message.startswith(("Locally", "Channel closed")):
            # This is how gRPC ends a call that arrives just as the server begins to stop.
            return errors.ServerUnavailableError(f"the server at {address} is stopping")
        case grpc.StatusCode.DEADLINE_EXCEEDED:
            return errors.ServerTimeoutError(f"the server at {address} did not answer in time")
        case grpc.StatusCode.RESOURCE_EXHAUSTED if "larger than max" in message:
            return errors.LimitError(
                f"the request is too large for the server's --max-message-mb ({message})"
            )
        case grpc.StatusCode.RESOURCE_EXHAUSTED:
            return errors.ServerBusyError(message)
        case code:
            return errors.ServerError(f"the server at {address} answered {code.name}: {message}")
