"""Hosts the services, with health checks and reflection."""

import asyncio
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from sonorant._cpus import thread_count
from sonorant._store.scratch import remove_abandoned
from sonorant._store.store import Store
from sonorant.errors import ServerError, SonorantError
from sonorant.services._event_detector import EventDetectorService
from sonorant.services._gate import Gate
from sonorant.services._interceptor import Interceptor
from sonorant.services._log import make_log
from sonorant.services._models import ModelRegistry
from sonorant.services._recognizer import RecognizerService
from sonorant.services._service import Resources, Service
from sonorant.services._settings import CALLS_PER_THREAD, Settings
from sonorant.services._stored_models import StoredModels
from sonorant.services._text_frontend import TextFrontendService
from sonorant.services._trainer import TrainerService
from sonorant.services._workers import Workers

SERVICES: list[type[Service]] = [
    RecognizerService,
    EventDetectorService,
    TextFrontendService,
    TrainerService,
]


async def serve(settings: Settings, on_ready: Callable[[str], None]) -> None:
    """Serve until SIGINT or SIGTERM. `on_ready` gets the address once calls are answered."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with running(settings) as address:
        on_ready(address)
        await stop.wait()
    # Calls that were cut off are still unwinding, and gRPC prints a traceback for each one that the
    # closing loop cancels.
    if unwinding := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(unwinding, timeout=5)


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[str]:
    """A server that is ready inside the block, and drains its calls at the end of it."""
    log, limits = make_log(settings.log_format), settings.limits
    threads = thread_count(settings.threads)
    workers = Workers(threads)
    remove_abandoned()
    training = settings.training
    store = Store(training.store, training.store_endpoint)
    stored = StoredModels(store, log)
    models = ModelRegistry(settings.models, stored, workers, log)
    resources = Resources(models, workers, limits, store, training, log)
    gate = Gate(limits.max_calls or CALLS_PER_THREAD * threads, log)
    server = grpc.aio.server(
        interceptors=[Interceptor(gate, limits.idle_seconds)],
        options=[
            ("grpc.max_receive_message_length", limits.max_message_mb << 20),
            # Otherwise a second server on the same port silently takes half of the calls.
            ("grpc.so_reuseport", 0),
            # Finds clients that vanished without closing their connection.
            ("grpc.keepalive_time_ms", 60_000),
        ],
    )
    services = [service(resources) for service in SERVICES]
    for service in services:
        service.add_to(server)
    names = [service.NAME for service in services]
    checks = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        [*names, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    try:
        address = _listen(server, settings.host, settings.port)
        for service in services:
            try:
                await asyncio.create_task(service.warm_up())
            except SonorantError as error:
                log.error("default model is unusable", service=service.NAME, cause=str(error))
            await checks.set(service.NAME, health_pb2.HealthCheckResponse.SERVING)
        stored.follow(training.poll_seconds)
        await server.start()
        log.info("ready", address=address, services=names, threads=threads, store=store.location)
        yield address
        log.info("draining", grace_seconds=settings.grace_seconds)
        await checks.enter_graceful_shutdown()
    finally:
        await asyncio.gather(server.stop(settings.grace_seconds), *(s.drain() for s in services))
        stored.close()
        workers.close()


def _listen(server: grpc.aio.Server, host: str, port: int) -> str:
    host = f"[{host}]" if ":" in host and not host.startswith("[") else host
    try:
        return f"{host}:{server.add_insecure_port(f'{host}:{port}')}"
    except RuntimeError as error:
        raise ServerError(
            f"cannot listen on {host}:{port}: the port is in use, or the host is not this "
            "machine; choose another with --port or --host"
        ) from error
