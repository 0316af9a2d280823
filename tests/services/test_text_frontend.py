import grpc
import pytest

from sonorant.errors import InputError, LimitError, ModelNotFoundError
from sonorant.text import CustomPronunciation, Frontend, Options, Stage
from sonorant.v1 import text_frontend_pb2 as pb
from sonorant.v1.text_frontend_pb2_grpc import TextFrontendStub

TEXT = "Dl. Pop a platit 22 lei 😀.\n\nŞi Привет s-a dus."


@pytest.fixture
def stub(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield TextFrontendStub(channel)


@pytest.mark.parametrize("stage", Stage)
def test_every_stage_equals_the_library(client, stage):
    options = Options(stage=stage)
    assert client.text.analyze(TEXT, options) == Frontend("ro").analyze(TEXT, options)


def test_ssml_mail_models_and_pronunciations(client):
    entries = [CustomPronunciation("cat", "kQt", "x-sampa"), CustomPronunciation("b", alias="bee")]
    local = Frontend(models=["en-g2p"], pronunciations=entries)
    remote = {"models": ["en-g2p"], "pronunciations": entries}
    options = Options(ssml_input=True, ssml_output=True)
    document, mail = "<speak>2 <s>cat b</s></speak>", b"Subject: 2 cat\n\nHi"
    assert client.text.analyze(document, options, **remote) == local.analyze(document, options)
    assert client.text.analyze(mail, options, **remote).output == local.mail(mail)
    assert client.text.analyze("cat", language="en").output == "ˈkæt"


def test_a_stream_answers_each_text_however_long(client):
    texts = ["2", "", "Ana are 2 mere. " * 3000]
    options = Options(stage="normalize")
    assert list(client.text.stream(texts, options)) == [
        Frontend("ro").analyze(text, options) for text in texts
    ]


def test_the_unary_call_needs_only_a_text(stub):
    response = stub.Analyze(pb.AnalyzeRequest(input=pb.TextInput(text="😀 2 mere")))
    assert response.analysis.output == "ˈdo.wə ˈme.re"
    token = response.analysis.sentences[0].tokens[1]
    assert (token.start, token.end, token.kind, token.words[0].stress) == (2, 3, "number", 0)
    assert stub.Analyze(pb.AnalyzeRequest()).analysis.output == ""


def test_errors_name_their_field(stub):
    for request, start in (
        ({"config": {"language": "./pack.toml"}}, "config.language: "),
        ({"config": {"stage": 99}}, "config.stage: this release knows no stage"),
        ({"config": {"pronunciations": [{"spelling": "a"}]}}, "config.pronunciations: "),
        ({"input": {"ssml": "<speak>\n<p></speak>"}}, "input: SSML, line 2, column 6"),
    ):
        with pytest.raises(grpc.RpcError) as caught:
            stub.Analyze(pb.AnalyzeRequest(**request))
        assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert caught.value.details().startswith(start)


def test_the_client_raises_the_librarys_errors(client):
    with pytest.raises(ModelNotFoundError, match="no model 'nothing'"):
        client.text.analyze("a", models=["nothing"])
    with pytest.raises(LimitError, match="the limit is 1000000"):
        client.text.analyze("a" * 1_000_001)
    with pytest.raises(InputError, match="no diacritics model for English"):
        client.text.analyze("a", Options(stage="restore"), language="en")
    assert client.text.list_languages()["ro"] == "Romanian"
