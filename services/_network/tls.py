"""The server's certificate, which may be renewed while it runs."""

import ssl
from pathlib import Path
from typing import NamedTuple

import grpc

from sonorant.errors import InputError
from sonorant.services._monitoring.log import Log
from sonorant.services._settings import Security
from sonorant.services._watched import Watched


class _Identity(NamedTuple):
    for_grpc: grpc.ServerCertificateConfiguration
    context: ssl.SSLContext


class Certificates:
    def __init__(self, certificate: Path, key: Path, client_ca: Path | None, log: Log) -> None:
        self._certificate = certificate
        self._key = key
        self._client_ca = client_ca
        files = [certificate, key, *([client_ca] if client_ca else [])]
        self._identity = Watched("certificate", files, self._parse, log)

    @staticmethod
    def of(security: Security, log: Log) -> "Certificates | None":
        """`None` for a server without TLS."""
        if security.tls_cert and security.tls_key:
            return Certificates(security.tls_cert, security.tls_key, security.tls_client_ca, log)
        if security.tls_cert or security.tls_key or security.tls_client_ca:
            raise InputError("TLS needs both --tls-cert and --tls-key")
        return None

    def context(self) -> ssl.SSLContext:
        """For the standard library's servers, as the files are now."""
        return self._identity.get().context

    def credentials(self) -> grpc.ServerCredentials:
        """For gRPC. Each new connection gets the files as they are then."""
        given = self._identity.get()

        def renewed() -> grpc.ServerCertificateConfiguration | None:
            nonlocal given
            before, given = given, self._identity.get()
            return None if given is before else given.for_grpc

        return grpc.dynamic_ssl_server_credentials(
            given.for_grpc,
            renewed,  # type: ignore[arg-type]  # The stubs forget that `None` means no change.
            require_client_authentication=self._client_ca is not None,
        )

    def _parse(self, contents: list[bytes]) -> _Identity:
        # gRPC takes anything, and then fails every handshake. So `ssl` checks the files.
        chain, key, *authorities = contents
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(self._certificate, self._key, password=b"")
        except OSError as error:
            raise InputError(
                f"{self._certificate} and {self._key} must be a certificate and its own key, in "
                f"PEM form and without a password ({getattr(error, 'reason', None) or error})"
            ) from error
        if self._client_ca:
            context.verify_mode = ssl.CERT_REQUIRED
            try:
                context.load_verify_locations(self._client_ca)
            except OSError as error:
                raise InputError(f"{self._client_ca} holds no certificate in PEM form") from error
        roots = authorities[0] if authorities else None
        return _Identity(grpc.ssl_server_certificate_configuration([(key, chain)], roots), context)
