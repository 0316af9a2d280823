"""The base of each service's client, which serves `Client` and `AsyncClient` alike.

A service's client is a subclass of `Service`. Each method is an `async def` under `@call`, or under
`@streaming_call` if it yields. These give users the blocking or the asynchronous form, with its
types. One method reaches another through the class: `await TrainerClient.wait(self, job)`.
"""

from collections.abc import AsyncGenerator, Callable, Coroutine, Generator
from types import MethodType
from typing import Any, Concatenate, Generic, ParamSpec, overload

from typing_extensions import TypeVar

from sonorant.client._connection import AsyncConnection, BlockingConnection, Connection

Mode = TypeVar("Mode", bound=Connection, default=BlockingConnection, covariant=True)

_P = ParamSpec("_P")
_T = TypeVar("_T")
_Async = TypeVar("_Async")
_Blocking = TypeVar("_Blocking")


class Service(Generic[Mode]):
    def __init__(self, connection: Mode) -> None:
        self._connection = connection


class _Method(Generic[_P, _Async, _Blocking]):
    """A method that returns `_Async` or `_Blocking`, by its object's connection."""

    def __init__(self, function: Callable[Concatenate[Any, _P], _Async]) -> None:
        self._function = function

    @overload
    def __get__(self, service: None, _: type) -> Callable[Concatenate[Any, _P], _Async]: ...
    @overload
    def __get__(self, service: Service[BlockingConnection], _: type) -> Callable[_P, _Blocking]: ...
    @overload
    def __get__(self, service: Service[AsyncConnection], _: type) -> Callable[_P, _Async]: ...
    def __get__(self, service: Service[Connection] | None, _: type) -> Callable[..., Any]:
        if service is None:
            return self._function
        return service._connection.adapt(MethodType(self._function, service))


def call(
    function: Callable[Concatenate[Any, _P], Coroutine[Any, Any, _T]],
) -> _Method[_P, Coroutine[Any, Any, _T], _T]:
    return _Method(function)


def streaming_call(
    function: Callable[Concatenate[Any, _P], AsyncGenerator[_T, None]],
) -> _Method[_P, AsyncGenerator[_T, None], Generator[_T, None, None]]:
    return _Method(function)
