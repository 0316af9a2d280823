"""The Recognizer service."""

from collections.abc import AsyncIterator
from typing import Any

from sonorant._wire.models import encode_model
from sonorant.services._servicers.alignment import align, make_alignment
from sonorant.services._servicers.audio_calls import consume_stream
from sonorant.services._servicers.base import Service
from sonorant.services._servicers.diarization import diarize, make_diarizing
from sonorant.services._servicers.measurement import make_measuring, measure
from sonorant.services._servicers.recognition import make_recognition, recognize, recognizer_for
from sonorant.services._servicers.scoring import answer_score
from sonorant.services._servicers.spotting import make_spotting, spot
from sonorant.v1 import recognizer_pb2 as pb
from sonorant.v1.measurement_pb2 import MeasureRequest, MeasureResponse
from sonorant.v1.scoring_pb2 import ScoreRequest, ScoreResponse
from sonorant.v1.speakers_pb2 import DiarizeRequest, DiarizeResponse
from sonorant.v1.spotting_pb2 import SpotRequest, SpotResponse


class RecognizerService(Service):
    async def warm_up(self) -> None:
        await recognizer_for(pb.RecognitionConfig(), self._resources)
        await make_alignment(pb.AlignRequest(), self._resources)

    async def Recognize(self, request: pb.RecognizeRequest) -> pb.RecognizeResponse:
        return await recognize(request, self._resources)

    def StreamingRecognize(self, requests: AsyncIterator[Any]) -> AsyncIterator[Any]:
        longest = self._limits.max_audio_seconds
        return consume_stream(requests, make_recognition, self._resources, longest)

    async def Align(self, request: pb.AlignRequest) -> pb.AlignResponse:
        return await align(request, self._resources)

    def StreamingAlign(self, requests: AsyncIterator[Any]) -> AsyncIterator[Any]:
        longest = self._limits.max_align_seconds
        return consume_stream(requests, make_alignment, self._resources, longest)

    async def Measure(self, request: MeasureRequest) -> MeasureResponse:
        return await measure(request, self._resources)

    def StreamingMeasure(self, requests: AsyncIterator[Any]) -> AsyncIterator[Any]:
        longest = self._limits.max_audio_seconds
        return consume_stream(requests, make_measuring, self._resources, longest)

    async def Spot(self, request: SpotRequest) -> SpotResponse:
        return await spot(request, self._resources)

    def StreamingSpot(self, requests: AsyncIterator[Any]) -> AsyncIterator[Any]:
        longest = self._limits.max_audio_seconds
        return consume_stream(requests, make_spotting, self._resources, longest)

    async def Diarize(self, request: DiarizeRequest) -> DiarizeResponse:
        return await diarize(request, self._resources)

    def StreamingDiarize(self, requests: AsyncIterator[Any]) -> AsyncIterator[Any]:
        longest = self._limits.max_audio_seconds
        return consume_stream(requests, make_diarizing, self._resources, longest)

    async def Score(self, request: ScoreRequest) -> ScoreResponse:
        return await self._workers.run(lambda: answer_score(request, self._resources))

    async def ListModels(self, request: pb.ListModelsRequest) -> pb.ListModelsResponse:
        return pb.ListModelsResponse(models=map(encode_model, self._models.describe(request.kind)))
