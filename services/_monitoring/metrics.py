"""Metrics for Prometheus."""

import asyncio
import contextlib
from collections import Counter as Tally
from collections.abc import Iterator

from aiohttp import web
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.exposition import choose_encoder
from prometheus_client.registry import Collector

from sonorant._store.store import Store
from sonorant.errors import SonorantError
from sonorant.services._calls.admission import Admission, Queue
from sonorant.services._calls.call import Call
from sonorant.services._models.registry import ModelRegistry

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120, 600, 3600)
_FACTORS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.5, 1, 2)
_JOB_STATES = ("queued", "running", "succeeded", "failed", "cancelled")


class Metrics:
    """`jobs` is the store whose jobs are counted, on a server that has the Trainer."""

    def __init__(
        self, admission: Admission, queue: Queue, models: ModelRegistry, jobs: Store | None
    ) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        by_method = ("service", "method")

        def counter(name: str, what: str, *labels: str) -> Counter:
            return Counter(f"sonorant_{name}", what, (*by_method, *labels), registry=registry)

        def histogram(name: str, what: str, buckets: tuple[float, ...]) -> Histogram:
            return Histogram(
                f"sonorant_{name}", what, by_method, buckets=buckets, registry=registry
            )

        self._requests = counter("requests", "Calls that have ended.", "code")
        self._audio = counter("audio_seconds", "Audio heard by the calls that have ended.")
        self._compute = counter("compute_seconds", "CPU time of their work.")
        self._latency = histogram("request_seconds", "How long successful calls took.", _SECONDS)
        self._factor = histogram("real_time_factor", "CPU time over audio time.", _FACTORS)
        for name, what, value in (
            ("open_calls", "Calls in progress, streams included.", lambda: admission.calls),
            ("open_streams", "Recognition streams in progress.", lambda: admission.streams),
            ("max_streams", "The limit on recognition streams.", lambda: admission.max_streams),
            ("queue_length", "Pieces of work that wait for a thread.", lambda: queue.waiting),
            ("loaded_models", "Models in memory.", lambda: len(models.loaded())),
        ):
            Gauge(f"sonorant_{name}", what, registry=registry).set_function(value)
        if jobs is not None:
            registry.register(_Jobs(jobs))

    @contextlib.contextmanager
    def observe(self, call: Call) -> Iterator[None]:
        try:
            yield
        finally:
            labels, facts = call.route.name.split("/", 1), call.facts
            self._requests.labels(*labels, facts["code"]).inc()
            self._compute.labels(*labels).inc(call.compute_seconds)
            if facts["code"] == "OK":
                self._latency.labels(*labels).observe(float(facts["seconds"]))
            if audio := float(facts.get("audio_seconds", 0)):
                self._audio.labels(*labels).inc(audio)
                self._factor.labels(*labels).observe(call.compute_seconds / audio)

    def app(self) -> web.Application:
        async def scrape(request: web.Request) -> web.Response:
            encode, content_type = choose_encoder(request.headers.get("Accept", ""))
            body = await asyncio.to_thread(encode, self._registry)
            return web.Response(body=body, headers={"Content-Type": content_type})

        app = web.Application()
        app.router.add_get("/{path:.*}", scrape)
        return app


class _Jobs(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with contextlib.suppress(SonorantError):  # The figure is left out while the store fails.
            states = Tally[str](job.state for job in self._store.jobs.all())
            family = GaugeMetricFamily("sonorant_jobs", "Jobs in the store.", labels=["state"])
            for state in _JOB_STATES:
                family.add_metric([state], states[state])
            yield family
