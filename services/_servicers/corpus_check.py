"""The check of a corpus. It reads all the audio, so it runs as jobs do: apart, at low priority."""

import base64
from collections.abc import AsyncGenerator, Callable

from sonorant import errors
from sonorant._wire.tasks import decode_source
from sonorant.jobs.scheduler import Event, Host, Inputs
from sonorant.services._calls.workers import Workers
from sonorant.v1 import trainer_pb2 as pb
from sonorant.v1.corpus_report_pb2 import CorpusReport


async def check(
    request: pb.CheckCorpusRequest, pinned: dict[str, str], host: Host, workers: Workers
) -> AsyncGenerator[CorpusReport, None]:
    async with workers.scratch() as scratch:
        order = {"request": base64.b64encode(request.SerializeToString()).decode()}
        with host.spawn(__name__, order, pinned, scratch) as child:
            while not child.ended:
                for event in await workers.wait(lambda: child.events(0.2)):
                    if "part" in event:
                        yield CorpusReport.FromString(base64.b64decode(event["part"]))
                    elif "result" in event:
                        return
                    elif "error" in event:
                        raise getattr(errors, event["class"], errors.ServerError)(event["error"])
                    else:
                        host.log.error("bug", exception=event["bug"])
                        raise RuntimeError
            raise errors.ServerError(f"the check's process ended with {child.close()}")


def work(order: Event, inputs: Inputs, emit: Callable[[Event], None]) -> Event:
    from sonorant._wire.corpus_report import encode_report
    from sonorant.corpus import check_corpus
    from sonorant.lexicon import read_lexicon

    request = pb.CheckCorpusRequest.FromString(base64.b64decode(order["request"]))
    encoding, lexicon = request.encoding or None, None
    if request.HasField("lexicon"):
        lexicon = read_lexicon(inputs.path(decode_source(request.lexicon)), encoding=encoding)
    report = check_corpus(
        inputs.path(decode_source(request.corpus)),
        lexicon=lexicon,
        language=request.language or None,
        encoding=encoding,
        within=inputs.within,
        threads=order["threads"],
    )
    for part in encode_report(report, inputs.public):
        emit({"part": base64.b64encode(part.SerializeToString()).decode()})
    return {}
