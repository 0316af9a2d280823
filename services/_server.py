"""Hosts the services over gRPC and HTTP, with health checks, reflection, metrics and traces."""

import asyncio
import gc
import importlib
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from sonorant._runtime import extras
from sonorant._runtime.cpus import thread_count
from sonorant._store.scratch import remove_abandoned
from sonorant._store.store import Store
from sonorant.errors import SonorantError
from sonorant.services._calls.access import authorizer, wyoming_authorizer
from sonorant.services._calls.admission import Admission, Queue
from sonorant.services._calls.draining import DrainingGate
from sonorant.services._calls.gate import Gate, Observer
from sonorant.services._calls.methods import methods_of
from sonorant.services._calls.workers import Workers
from sonorant.services._models.registry import ModelRegistry
from sonorant.services._models.stored import StoredModels
from sonorant.services._monitoring.log import Log, make_log
from sonorant.services._network import grpc_server
from sonorant.services._network.health import Health, Reflection
from sonorant.services._network.ports import Ports
from sonorant.services._network.tls import Certificates
from sonorant.services._servicers.base import Resources, Service
from sonorant.services._settings import SERVICES, Addresses, ServiceRow, Settings


def run(settings: Settings, on_ready: Callable[[Addresses], None]) -> None:
    asyncio.run(_serve_until_signalled(settings, on_ready))


async def _serve_until_signalled(settings: Settings, on_ready: Callable[[Addresses], None]) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with running(settings) as addresses:
        gc.freeze()  # Otherwise each full collection walks all that is loaded, stalling calls.
        on_ready(addresses)
        await stop.wait()
    # Calls that were cut off are still unwinding, and gRPC prints a traceback for each one that the
    # closing loop cancels.
    if unwinding := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(unwinding, timeout=5)


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[Addresses]:
    """A server that is ready inside the block, and drains its calls at the end of it."""
    log, limits = make_log(settings.log_format), settings.limits
    certificates = Certificates.of(settings.security, log)
    authorize = authorizer(settings, log)
    queue = Queue(thread_count(settings.threads), limits.max_queue)
    admission = Admission(limits, queue)
    async with AsyncExitStack() as stack:
        resources = _open_resources(settings, queue, admission, log, stack)
        ports = Ports(settings, log, stack)
        observers: list[Observer] = []
        if settings.metrics_port is not None:
            from sonorant.services._monitoring.metrics import Metrics

            jobs = resources.store if "trainer" in settings.services else None
            metrics = Metrics(admission, queue, resources.models, jobs)
            ports.open_http("metrics", settings.metrics_port, metrics.app(), None)
            observers.append(metrics.observe)
        if settings.otlp_endpoint:
            extras.require("traces", "--otlp-endpoint")
            from sonorant.services._monitoring.traces import Traces

            traces = Traces(settings.otlp_endpoint)
            stack.callback(traces.close)
            observers.append(traces.observe)
        gate = Gate(admission, authorize, observers, log)

        rows = [SERVICES[name] for name in settings.services]
        services = {row: _servicer(row, resources) for row in rows}
        methods = methods_of(services)
        health = Health(methods)
        checks = methods_of({ServiceRow(health.NAME): health})
        reflections = methods_of({ServiceRow(Reflection.NAME): Reflection([*methods, *checks])})
        server = ports.open_grpc("grpc", settings.port, certificates)
        grpc_server.add_methods(server, methods, gate.passing, limits)
        grpc_server.add_methods(server, checks | reflections, gate.bypassing, limits)
        if settings.health_port is not None:
            probed = ports.open_grpc("health", settings.health_port, None)
            grpc_server.add_methods(probed, checks, gate.bypassing, limits)

        drains = [service.drain for service in services.values()]
        if not settings.no_http:
            from sonorant.services._http.app import make_app
            from sonorant.services._http.calls import Calls

            calls = Calls(gate, methods, limits)
            app = make_app(settings, calls, resources, health.is_serving)
            http = ports.open_http("http", settings.http_port, app, certificates)
            # aiohttp's own grace would not do: it stops reading, which starves uploads and streams.
            drains += [http.stop_accepting, lambda: calls.drain(settings.grace_seconds)]
        if settings.wyoming_port is not None:
            from sonorant.services._wyoming.connection import Shared
            from sonorant.services._wyoming.offer import Offer

            open_gate = DrainingGate(Gate(admission, wyoming_authorizer(settings), observers, log))
            offer = Offer(resources.models, settings.services, settings.wyoming_wake_word)
            wyoming = ports.open_wyoming(
                settings.wyoming_port, Shared(open_gate, methods, offer, limits)
            )
            drains.append(lambda: wyoming.drain(settings.grace_seconds))
        try:
            await _warm_up(services, log)
            resources.models.stored.start_polling(settings.training.store_poll_seconds)
            await ports.start()
            log.info(
                "ready",
                addresses=ports.addresses,
                services=list(methods),
                threads=queue.threads,
                tls=certificates is not None,
                store=resources.store.location,
            )
            yield ports.addresses
            health.drain()
            log.info("unready", drain_delay_seconds=settings.drain_delay_seconds)
            await asyncio.sleep(settings.drain_delay_seconds)
            log.info("draining", grace_seconds=settings.grace_seconds)
        finally:
            await asyncio.gather(server.stop(settings.grace_seconds), *(run() for run in drains))


def _open_resources(
    settings: Settings, queue: Queue, admission: Admission, log: Log, stack: AsyncExitStack
) -> Resources:
    workers, limits, training = Workers(queue), settings.limits, settings.training
    stack.callback(workers.close)
    remove_abandoned()
    store = Store(training.store, training.store_endpoint)
    stored = StoredModels(store, log)
    stack.callback(stored.close)
    models = ModelRegistry(settings.model, stored, workers, limits.max_loaded_models, log)
    return Resources(models, workers, admission, limits, store, training, log)


def _servicer(row: ServiceRow, resources: Resources) -> Service:
    module = importlib.import_module(f"{__package__}._servicers.{row.module}")
    servicer: Service = getattr(module, f"{row.name.rpartition('.')[2]}Service")(resources)
    return servicer


async def _warm_up(services: dict[ServiceRow, Service], log: Log) -> None:
    for row, service in services.items():
        try:
            await service.warm_up()
        except SonorantError as error:
            log.error("default model is unusable", service=row.name, cause=str(error))
