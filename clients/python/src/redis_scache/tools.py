"""Caches a tool's results by its arguments."""

import inspect
import json
from collections.abc import Callable
from functools import partial
from typing import Any, Unpack, overload

from . import _lease
from ._base import Base, CacheOptions, Function, every_argument
from ._options import AnswerOptions
from ._plan import Plan
from ._scopes import canonical, digest, faithful_json


class ToolCache(Base):
    """A decorator for blocking and async functions whose results JSON can hold."""

    def __init__(self, name: str = "tools", **options: Unpack[CacheOptions]) -> None:
        super().__init__(name, "tools", None, **options)

    @overload
    def __call__(self, function: Function, /) -> Function: ...

    @overload
    def __call__(
        self,
        /,
        *,
        name: str | None = None,
        ttl: float | None = None,
        user: str | Callable[..., str | int] | None = None,
        key: Callable[..., object] | None = None,
        stale_on_error: bool | tuple[type[Exception], ...] = False,
    ) -> Callable[[Function], Function]: ...

    def __call__(self, function: Any = None, /, **how: Any) -> Any:
        """`user` names the argument that holds the user, or is a function of the arguments.

        `key` is a function of the arguments too, and stands in for them.
        """

        def decorate(function: Function) -> Function:
            return self._wrap(function, partial(self._call, _Tool(function, **how)))

        return decorate if function is None else decorate(function)

    def invalidate(self, tool: str | Callable[..., Any], user: str | int | None = None) -> int:
        """Removes a tool's results, or one user's. Name the tool if its decorator did."""
        return self._link.run(self._invalidation(tool, user))

    async def ainvalidate(
        self, tool: str | Callable[..., Any], user: str | int | None = None
    ) -> int:
        return await self._link.arun(self._invalidation(tool, user))

    def _invalidation(self, tool: str | Callable[..., Any], user: str | int | None) -> Plan[int]:
        name = tool if isinstance(tool, str) else _name_of(tool)
        filters = {"tags": [name]} if user is None else {"scope": _scope(name, user)}
        return self._operations.remove(self._operations.invalidation(filters))

    def _call(self, tool: "_Tool", /, *args: Any, **kwargs: Any) -> Plan[Any]:
        query, scope = tool.identify(args, kwargs)
        options = {"scope": scope, "exact": True, "tags": [tool.name], **tool.lifetime}
        try:
            return (
                yield from _lease.get_or_compute(
                    self._operations,
                    self._patience,
                    query,
                    options,
                    partial(tool.function, *args, **kwargs),
                    encode=_encode,
                    decode=json.loads,
                )
            )
        except tool.survivable:
            lookup = {"scope": scope, "exact": True, "stale": True}
            [stale] = yield from self._operations.get_many([query], lookup)
            if stale.data is None:
                raise
            return json.loads(stale.data)


class _Tool:
    def __init__(
        self,
        function: Callable[..., Any],
        *,
        name: str | None = None,
        ttl: float | None = None,
        user: str | Callable[..., str | int] | None = None,
        key: Callable[..., object] | None = None,
        stale_on_error: bool | tuple[type[Exception], ...] = False,
    ) -> None:
        self.function = function
        self.name = name or _name_of(function)
        self.lifetime = {} if ttl is None else {"ttl": ttl}
        self.survivable = (Exception,) if stale_on_error is True else stale_on_error or ()
        self._user, self._key = user, key
        if isinstance(user, str) and user not in inspect.signature(function).parameters:
            raise TypeError(f"user={user!r} is no argument of {self.name}")

    def identify(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> tuple[str, str]:
        """The call's query and scope."""
        call = every_argument(self.function, args, kwargs)
        key = call.arguments if self._key is None else self._key(*call.args, **call.kwargs)
        try:
            query = canonical(key)
        except TypeError as error:
            raise TypeError(f"{self.name} needs key= for these arguments: {error}") from None
        if self._user is None:
            return query, canonical([self.name])
        if isinstance(self._user, str):
            return query, _scope(self.name, call.arguments[self._user])
        return query, _scope(self.name, self._user(*call.args, **call.kwargs))


def _name_of(function: Callable[..., Any]) -> str:
    name = f"{function.__module__}.{getattr(function, '__qualname__', '<unnamed>')}"
    if inspect.ismethod(function):
        raise TypeError("a bound method needs a name= that tells its object from the others")
    # Two such functions can share a name, and would then get each other's results.
    if "<" in name:
        raise TypeError("a lambda or a nested function needs name=")
    return name


def _scope(tool: str, user: object) -> str:
    if not isinstance(user, str | int) or user == "":
        raise TypeError(f"{tool} is keyed by user, who must be an int or a str that is not empty")
    return canonical([tool, digest(str(user))])


def _encode(result: Any) -> tuple[Any, str | None, AnswerOptions]:
    return result, faithful_json(result), {}
