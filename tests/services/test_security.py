"""TLS, mutual TLS and tokens, and what happens when their files change."""

import ssl
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import grpc
import pytest
import trustme

from sonorant import errors
from sonorant.client import Client, Tls
from sonorant.services._calls.access import Tokens, authorizer
from sonorant.services._calls.call import Call, Route
from sonorant.services._calls.pace import Pace
from sonorant.services._monitoring.log import make_log
from sonorant.services._settings import SERVICES, Security, Settings
from sonorant.v1 import trainer_pb2
from tests.serving import running_server, sonorant

USE, MANAGE, BOTH = (f"{name}-0123456789abcdef" for name in ("user", "manager", "both"))
TOKENS = f"# Rights, token, name.\r\nuse {USE} web shop\r\n\r\nmanage {MANAGE}\nuse,manage {BOTH}\n"


def issue(authority, folder, name):
    certificate = authority.issue_cert("localhost", "127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / f"{name}.crt")
    certificate.private_key_pem.write_to_path(folder / f"{name}.key")
    authority.cert_pem.write_to_path(folder / f"{name}-ca.crt")


def eventually(attempt):
    until = time.monotonic() + 30
    while True:
        try:
            return attempt()
        except errors.ServerError:
            if time.monotonic() > until:
                raise
            time.sleep(0.1)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")
    for name in ("server", "client", "stranger"):
        issue(trustme.CA(), folder, name)
    (folder / "tokens").write_text(TOKENS, encoding="utf-16")
    return folder


@pytest.fixture(scope="module")
def guarded(files):
    with running_server(
        "--services=text,trainer",
        "--health-port=0",
        f"--store={files}/store",
        f"--tokens={files}/tokens",
        f"--tls-cert={files}/server.crt",
        f"--tls-key={files}/server.key",
        f"--tls-client-ca={files}/client-ca.crt",
    ) as server:
        yield server


@pytest.fixture
def connect(guarded, files):
    def connect(token, identity="client", ca="server", **options):
        own = {"cert": files / f"{identity}.crt", "key": files / f"{identity}.key"}
        tls = Tls(ca=files / f"{ca}-ca.crt", **(own if identity else {}))
        return Client(guarded.address, token=token, tls=tls, timeout=30, **options)

    return connect


def use(client):
    with client:
        return client.text.list_languages()


def manage(client):
    with client:
        return client.trainer.list_jobs()


def test_each_token_has_just_its_rights(guarded, connect):
    assert use(connect(USE)) == use(connect(BOTH)) != []
    assert manage(connect(MANAGE)) == manage(connect(BOTH)) == []
    with pytest.raises(errors.AccessError, match="the right `manage`"):
        manage(connect(USE))
    with pytest.raises(errors.AccessError, match="the right `use`"):
        use(connect(MANAGE))
    with pytest.raises(errors.AuthenticationError, match="needs a token"):
        use(connect(""))
    with pytest.raises(errors.AuthenticationError, match="does not know"):
        use(connect(USE[:-1]))
    guarded.wait_for_log(caller="web shop", code="PERMISSION_DENIED")
    assert "0123456789abcde" not in guarded.log_file.read_text()


def test_every_call_of_the_trainer_needs_its_right(connect):
    service = trainer_pb2.DESCRIPTOR.services_by_name["Trainer"]
    with connect(USE) as client:
        for method in service.methods:
            call = client._connection.channel.stream_stream(f"/{service.full_name}/{method.name}")
            with pytest.raises(grpc.RpcError, match="PERMISSION_DENIED"):
                list(call(iter([b""]), metadata=[("authorization", f"bearer {USE}")]))


def test_both_sides_must_be_certified(guarded, connect):
    for client in (
        connect(USE, identity=None),
        connect(USE, identity="stranger"),
        connect(USE, ca="stranger"),
        Client(guarded.address, token=USE),
        Client(f"grpcs://{guarded.address}", token=USE),
    ):
        with pytest.raises(errors.ServerUnavailableError):
            use(client)


def test_health_needs_no_token_and_its_own_port_no_tls(guarded, connect):
    with connect("") as client:
        client.check_health()
    with Client(guarded.address_of("health"), token=USE) as client:
        client.check_health()
        with pytest.raises(errors.ServerError, match="does not offer this call"):
            use(client)


def test_the_command_line_takes_its_secrets_from_variables(guarded, files, monkeypatch):
    for name, file in {"CA": "server-ca.crt", "CERT": "client.crt", "KEY": "client.key"}.items():
        monkeypatch.setenv(f"SONORANT_TLS_{name}", str(files / file))
    monkeypatch.setenv("SONORANT_TOKEN", f"{MANAGE}\n")
    assert sonorant("jobs", "list", "--server", guarded.address).returncode == 0


def test_tokens_are_reloaded_and_a_bad_file_changes_nothing(guarded, connect, files):
    new = "new-0123456789abcdef"
    try:
        (files / "tokens").write_text(f"use {new}\n")
        eventually(lambda: use(connect(new)))
        with pytest.raises(errors.AuthenticationError):
            use(connect(USE))
        (files / "tokens").write_text("use short\n")
        while not any(line["event"] == "tokens not reloaded" for line in guarded.log()):
            assert use(connect(new))
            time.sleep(0.1)
    finally:
        (files / "tokens").write_text(TOKENS)
        eventually(lambda: use(connect(USE)))


def test_a_renewed_certificate_serves_new_connections(guarded, connect, files):
    def presented():
        host, _, port = guarded.address.rpartition(":")
        context = ssl.create_default_context(cafile=files / "server-ca.crt")
        context.load_cert_chain(files / "client.crt", files / "client.key")
        context.set_alpn_protocols(["h2"])
        with context.wrap_socket(ssl.socket(), server_hostname=host) as connection:
            connection.connect((host, int(port)))
            return connection.getpeercert(binary_form=True)

    with connect(USE) as old:
        assert old.text.list_languages()
        before = presented()
        # Half of a renewal: the certificate is there, and its key not yet.
        (files / "server.crt").write_bytes((files / "stranger.crt").read_bytes())
        while not any(line["event"] == "certificate not reloaded" for line in guarded.log()):
            assert presented() == before
            time.sleep(0.1)
        issue(trustme.CA(), files, "server")
        eventually(lambda: use(connect(USE)))
        assert presented() != before
        assert old.text.list_languages()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (USE, "expected `RIGHTS TOKEN"),
        (f"{USE} use", "expected `RIGHTS TOKEN"),
        (f"admin {USE}", "expected `RIGHTS TOKEN"),
        ("use secret", "at least 16 characters"),
        (f"manage {BOTH}", "listed twice"),
    ],
)
def test_a_bad_line_of_tokens_is_named_but_not_quoted(tmp_path, line, cause):
    (tmp_path / "tokens").write_text(f"use {BOTH}\n{line}\n")
    with pytest.raises(errors.InputError, match=f"line 2: .*{cause}") as caught:
        Tokens(tmp_path / "tokens", make_log("json"))
    assert not any(secret in str(caught.value) for secret in ("0123456789", "use secret"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--tls-client-ca=client-ca.crt", "needs both"),
        ("--tls-cert=server.crt --tls-key=client.key", "its own key"),
        ("--tokens=gone", "gone: cannot be read"),
    ],
)
def test_bad_secrets_stop_the_start(files, flags, cause):
    done = sonorant("serve", "--port=0", *flags.split(), cwd=files)
    assert done.returncode == 1
    assert cause in done.stderr


def test_a_clients_own_mistakes(files):
    for options, cause in [
        ({"tls": Tls(cert=files / "client.crt")}, "both the client's"),
        ({"tls": Tls(ca=files / "tokens")}, "not in PEM form"),
        ({"tls": Tls(ca=Path("gone"))}, "cannot be read"),
        ({"token": "două cuvinte"}, "only ASCII"),
    ]:
        with pytest.raises(errors.InputError, match=cause):
            Client(**options)


@pytest.mark.parametrize(
    ("host", "security", "may_manage"),
    [
        ("127.0.0.1", Security(), True),
        ("::1", Security(), True),
        ("0.0.0.0", Security(), False),
        ("speech.test", Security(), False),
        ("0.0.0.0", Security(manage_without_tokens=True), True),
        ("0.0.0.0", Security(tls_client_ca=Path("ca")), True),
    ],
)
def test_without_tokens_only_known_callers_may_manage(host, security, may_manage):
    authorize = authorizer(Settings(host=host, security=security), make_log("json"))
    authorize(Call(Route("use"), {}, Pace(1)))
    refused = pytest.raises(errors.AccessError, match="--manage-without-tokens")
    with nullcontext() if may_manage else refused:
        authorize(Call(Route("manage", SERVICES["trainer"].right), {}, Pace(1)))


def test_a_use_token_sees_no_names_of_training_files(files, toy_model, tmp_path):
    card = {
        "language": "xx",
        "training_data": ["secret.txt"],
        "training": {"skipped": {"secret-7": "too short"}},
        "quality": {"word_error_rate": 0.25, "worst": [{"id": "secret-8"}]},
    }
    replace(toy_model, card=card).save(tmp_path / "own")
    flags = ("--services=recognizer", f"--tokens={files}/tokens", f"--model={tmp_path}/own")

    def cards(token):
        with Client(server.address, token=token) as client:
            return {model.name: model.card for model in client.recognizer.list_models()}

    with running_server(*flags) as server:
        assert cards(BOTH)["own"] == card
        assert cards(USE)["own"] == {"language": "xx", "quality": {"word_error_rate": 0.25}}
        assert cards(USE)["en"] == cards(BOTH)["en"]
