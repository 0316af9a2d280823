import os
from dataclasses import dataclass

import grpc

from sonorant._textfile.reading import read_bytes
from sonorant.errors import InputError

_File = str | os.PathLike[str] | None


@dataclass(frozen=True, kw_only=True)
class Tls:
    """Files in PEM form: the authority that certifies the server, and the client's own identity.

    Without `ca`, the public authorities are trusted. A `Client` that is given no `Tls` takes the
    files from `$SONORANT_TLS_CA`, `$SONORANT_TLS_CERT` and `$SONORANT_TLS_KEY`.
    """

    ca: _File = None
    cert: _File = None
    key: _File = None

    @staticmethod
    def _from_environment() -> "Tls | None":
        files = {name: os.getenv(f"SONORANT_TLS_{name.upper()}") for name in ("ca", "cert", "key")}
        return Tls(**files) if any(files.values()) else None

    def _credentials(self) -> grpc.ChannelCredentials:
        if bool(self.cert) != bool(self.key):
            raise InputError("mutual TLS needs both the client's certificate and its key")
        return grpc.ssl_channel_credentials(*map(_read, (self.ca, self.key, self.cert)))


def _read(file: _File) -> bytes | None:
    if not file:
        return None
    content = read_bytes(file)
    if b"-----BEGIN " not in content:
        raise InputError(f"{file} is not in PEM form")
    return content
