"""The exceptions Sonorant raises. Each message names the culprit, the cause and any remedy."""

__all__ = [
    "AccessError",
    "AlignmentError",
    "AlreadyExistsError",
    "AudioError",
    "AuthenticationError",
    "CertificateError",
    "InputError",
    "JobError",
    "LimitError",
    "MismatchError",
    "ModelError",
    "ModelNotFoundError",
    "NotFoundError",
    "ServerBusyError",
    "ServerError",
    "ServerTimeoutError",
    "ServerUnavailableError",
    "SonorantError",
    "StoreError",
]


class SonorantError(Exception):
    """The base of every error that is not a bug in Sonorant."""


class InputError(SonorantError, ValueError):
    """An argument, a text or a file is not acceptable."""


class AudioError(InputError):
    """Audio cannot be decoded, or contradicts its declared format."""


class AlignmentError(InputError):
    """A transcript cannot be laid over its audio."""


class MismatchError(AlignmentError):
    """A transcript seems to be of another recording."""


class NotFoundError(InputError):
    """A server has no job, corpus or file of that name."""


class AlreadyExistsError(InputError):
    """A name on a server is taken."""


class JobError(SonorantError):
    """A training job failed, or was cancelled."""


class LimitError(SonorantError):
    """The input is valid, but larger than a stated limit."""


class ModelError(SonorantError):
    """A model is damaged, of the wrong kind, or from a newer release."""


class ModelNotFoundError(ModelError):
    """No model has that name or path."""


class ServerError(SonorantError):
    """A call to a server failed, and not because of its input."""


class AccessError(ServerError):
    """The caller's token does not give the right to make this call."""


class AuthenticationError(AccessError):
    """The server wants a token, and got none that it knows."""


class ServerBusyError(ServerError):
    """The server has all the calls that it can take. Try again shortly."""


class ServerUnavailableError(ServerError):
    """The server cannot be reached, or is shutting down."""


class CertificateError(ServerUnavailableError):
    """The server is there, but one side does not accept the other's certificate."""


class StoreError(ServerError):
    """The server's store or disk is full, damaged or closed to it."""


class ServerTimeoutError(ServerError):
    """A call's deadline passed, or its stream stood idle for too long."""
