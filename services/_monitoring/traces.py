"""OpenTelemetry traces: a span for each call, inside the caller's own trace."""

from collections.abc import Iterator
from contextlib import contextmanager

from opentelemetry.exporter.otlp.proto.grpc.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.resources import OTELResourceDetector, Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from opentelemetry.trace import SpanKind, StatusCode, format_trace_id
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

from sonorant.services._calls.call import Call

# The codes that are the server's fault, by OpenTelemetry's conventions for gRPC.
_FAULTS = {"DEADLINE_EXCEEDED", "INTERNAL", "UNAVAILABLE"}
_EXPORT_SECONDS = 5


class Traces:
    """The standard `OTEL_` variables set the sampler, the headers and the service's name."""

    def __init__(self, endpoint: str) -> None:
        named = Resource.create({"service.name": "sonorant"})
        self._provider = TracerProvider(resource=named.merge(OTELResourceDetector().detect()))
        exporter = OTLPSpanExporter(endpoint, timeout=_EXPORT_SECONDS)
        self._provider.add_span_processor(BatchSpanProcessor(exporter))
        self._tracer = self._provider.get_tracer("sonorant")
        self._propagator = TraceContextTextMapPropagator()

    @contextmanager
    def observe(self, call: Call) -> Iterator[None]:
        service, _, method = call.route.name.partition("/")
        span = self._tracer.start_span(
            call.route.name,
            self._propagator.extract(call.headers),
            SpanKind.SERVER,
            {"rpc.service": service, "rpc.method": method, "sonorant.request_id": call.id},
        )
        call.facts["trace_id"] = format_trace_id(span.get_span_context().trace_id)
        try:
            yield
        finally:
            facts = call.facts | {"compute_seconds": call.compute_seconds}
            span.set_attributes({f"sonorant.{name}": fact for name, fact in facts.items()})
            if facts["code"] in _FAULTS:
                span.set_status(StatusCode.ERROR)
            span.end()

    def close(self) -> None:
        """Send the spans that are still waiting."""
        self._provider.shutdown()
