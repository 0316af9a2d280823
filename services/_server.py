"""Hosts the services over gRPC and HTTP, with health checks, reflection, metrics and traces."""

import asyncio
import gc
import importlib
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

import grpc
from grpc_reflection.v1alpha import reflection

from sonorant._runtime import extras
from sonorant._runtime.cpus import thread_count
from sonorant._store.scratch import remove_abandoned
from sonorant._store.store import Store
from sonorant.errors import SonorantError
from sonorant.services import _listening
from sonorant.services._admission import Admission, Queue
from sonorant.services._gate import Gate, Observer
from sonorant.services._health import Health
from sonorant.services._interceptor import Interceptor
from sonorant.services._log import Log, make_log
from sonorant.services._models import ModelRegistry
from sonorant.services._service import Resources, Service
from sonorant.services._settings import Settings
from sonorant.services._stored_models import StoredModels
from sonorant.services._tls import Certificates
from sonorant.services._tokens import Tokens
from sonorant.services._workers import Workers

# A service is imported only if it is hosted, which saves the others' time and memory.
_SERVICES = {
    "recognizer": "_recognizer.RecognizerService",
    "events": "_event_detector.EventDetectorService",
    "text": "_text_frontend.TextFrontendService",
    "trainer": "_trainer.TrainerService",
}

# By what is served there: `grpc`, and those of `http`, `health` and `metrics` that were asked for.
Addresses = dict[str, str]


async def serve(settings: Settings, on_ready: Callable[[Addresses], None]) -> None:
    """Serve until SIGINT or SIGTERM. `on_ready` is called once calls are answered."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with running(settings) as addresses:
        gc.freeze()  # Or each full collection would walk all that is loaded, and stall every call.
        on_ready(addresses)
        await stop.wait()
    # Calls that were cut off are still unwinding, and gRPC prints a traceback for each one that the
    # closing loop cancels.
    if unwinding := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(unwinding, timeout=5)


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[Addresses]:
    """A server that is ready inside the block, and drains its calls at the end of it."""
    log, limits, host = make_log(settings.log_format), settings.limits, settings.host
    certificates = Certificates.of(settings.security, log)
    tokens = Tokens(file, log) if (file := settings.security.tokens) else None
    queue = Queue(thread_count(settings.threads), limits.max_queue)
    admission = Admission(limits, queue)
    addresses: Addresses = {}
    async with AsyncExitStack() as stack:
        resources = _open_resources(settings, queue, log, stack)
        observers = _observers(settings, admission, queue, resources, addresses, stack)
        gate = Gate(admission, tokens, observers, log)
        services = [_service_class(name)(resources) for name in settings.services]
        names = [service.NAME for service in services]
        health = Health(names)

        server = grpc.aio.server(
            interceptors=[Interceptor(gate, limits.idle_seconds)],
            options=_listening.grpc_options(settings),
        )
        for service in services:
            service.add_to(server)
        health.add_to(server)
        reflection.enable_server_reflection([*names, health.NAME, reflection.SERVICE_NAME], server)
        probed = grpc.aio.server(options=[_listening.OWN_PORT])
        health.add_to(probed)
        stack.push_async_callback(probed.stop, None)

        http = None
        try:
            credentials = certificates.credentials() if certificates else None
            addresses["grpc"] = _listening.listen(
                server, host, settings.port, "--port", credentials
            )
            if (port := settings.health_port) is not None:
                addresses["health"] = _listening.listen(probed, host, port, "--health-port")
            if settings.http.enabled:
                from sonorant.services._http.listener import Listener

                http = Listener(
                    settings, services, gate, resources, certificates, health.is_serving
                )
                addresses["http"] = http.address
            await _warm_up(services, log)
            resources.models.stored.follow(settings.training.poll_seconds)
            await server.start()
            if http:
                await http.start()
            if "health" in addresses:
                await probed.start()
            if not (_listening.is_loopback(host) or tokens or settings.security.client_ca):
                log.warning("anyone who can reach this server may call it; see --tokens")
            log.info(
                "ready",
                addresses=addresses,
                services=names,
                threads=queue.threads,
                tls=certificates is not None,
                store=resources.store.location,
            )
            yield addresses
            health.drain()
            log.info("unready", drain_delay_seconds=settings.drain_delay_seconds)
            await asyncio.sleep(settings.drain_delay_seconds)
            log.info("draining", grace_seconds=settings.grace_seconds)
        finally:
            drains = [service.drain() for service in services]
            if http:
                drains.append(http.stop(settings.grace_seconds))
            await asyncio.gather(server.stop(settings.grace_seconds), *drains)


def _open_resources(settings: Settings, queue: Queue, log: Log, stack: AsyncExitStack) -> Resources:
    workers, limits, training = Workers(queue), settings.limits, settings.training
    stack.callback(workers.close)
    remove_abandoned()
    store = Store(training.store, training.store_endpoint)
    stored = StoredModels(store, log)
    stack.callback(stored.close)
    models = ModelRegistry(settings.models, stored, workers, limits.max_loaded_models, log)
    return Resources(models, workers, limits, store, training, log)


def _observers(
    settings: Settings,
    admission: Admission,
    queue: Queue,
    resources: Resources,
    addresses: Addresses,
    stack: AsyncExitStack,
) -> list[Observer]:
    observers: list[Observer] = []
    if (port := settings.metrics_port) is not None:
        from sonorant.services._metrics import Metrics

        jobs = resources.store if "trainer" in settings.services else None
        metrics = Metrics(admission, queue, resources.models, jobs)
        with _listening.binding(settings.host, port, "--metrics-port"):
            port = stack.enter_context(metrics.served(settings.host, port))
        addresses["metrics"] = _listening.address_of(settings.host, port)
        observers.append(metrics.observe)
    if settings.otlp_endpoint:
        extras.require("traces", "--otlp-endpoint")
        from sonorant.services._traces import Traces

        traces = Traces(settings.otlp_endpoint)
        stack.callback(traces.close)
        observers.append(traces.observe)
    return observers


def _service_class(name: str) -> type[Service]:
    module, _, class_name = _SERVICES[name].partition(".")
    found: type[Service] = getattr(importlib.import_module(f"{__package__}.{module}"), class_name)
    return found


async def _warm_up(services: list[Service], log: Log) -> None:
    for service in services:
        try:
            await service.warm_up()
        except SonorantError as error:
            log.error("default model is unusable", service=service.NAME, cause=str(error))
