"""What the blocking and the asyncio cache share: the constructor and the write-through hooks."""

import inspect
from asyncio import CancelledError
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Unpack

from . import _lease
from ._base import Base, CacheOptions, Function, every_argument
from ._options import Answer, AnswerOptions, Entry, Filters, ScopeOptions, only
from ._plan import Call, Plan
from ._review import Review


class Semantic(Base):
    def __init__(
        self,
        name: str,
        *,
        preset: str = "answers",
        threshold: float | None = None,
        **options: Unpack[CacheOptions],
    ) -> None:
        super().__init__(name, preset, threshold, **options)
        self._review = Review(self._operations)

    def write_through(self, entry: Callable[..., Entry]) -> Callable[[Function], Function]:
        """Decorates a write to the source of truth, and then stores `entry(result, *args)`."""

        def plan(function: Function, /, *args: Any, **kwargs: Any) -> Plan[Any]:
            result = yield Call(partial(function, *args, **kwargs))
            call = every_argument(function, args, kwargs)
            new, operations = entry(result, *call.args, **call.kwargs), self._operations
            # A deletion also overtakes a computation that read the source before this write.
            outdated = operations.deletion(new.query, only(new.options, ScopeOptions))
            yield from operations.remove_now_or_later(outdated)
            yield from operations.set_many([new])
            return result

        return lambda function: self._wrap(function, partial(plan, function))

    def invalidates(self, filters: Callable[..., Filters]) -> Callable[[Function], Function]:
        """Decorates a write to the source of truth, and then invalidates `filters(*args)`."""

        def plan(function: Function, /, *args: Any, **kwargs: Any) -> Plan[Any]:
            call = every_argument(function, args, kwargs)
            commands = self._operations.invalidation(filters(*call.args, **call.kwargs))
            try:
                result = yield Call(partial(function, *args, **kwargs))
            except (Exception, CancelledError):
                # It may have written a part.
                yield from self._operations.remove_now_or_later(commands)
                raise
            yield from self._operations.remove_now_or_later(commands)
            return result

        return lambda function: self._wrap(function, partial(plan, function))

    def _get_or_compute(
        self, query: str, fn: Callable[..., Any], options: Mapping[str, Any]
    ) -> Plan[Any]:
        compute = partial(fn, query) if _needs_argument(fn) else fn
        return _lease.get_or_compute(
            self._operations,
            self._patience,
            query,
            options,
            compute,
            encode=_encode,
            decode=bytes.decode,
        )


def _needs_argument(function: Callable[..., Any]) -> bool:
    """`lambda: …` needs none. A wrapper that takes any arguments gets the query."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return True
    return any(
        parameter.default is parameter.empty
        and parameter.kind not in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD)
        for parameter in parameters
    )


def _encode(result: object) -> tuple[str | None, str | None, AnswerOptions]:
    if result is None:
        return None, None, {}
    answer = result if isinstance(result, Answer) else Answer(result)  # type: ignore[arg-type]
    if not isinstance(answer.text, str):
        raise TypeError(
            f"the function must return str, Answer or None, not {type(answer.text).__name__}"
        )
    try:
        answer.text.encode()
    except UnicodeEncodeError:
        return answer.text, None, {}
    return answer.text, answer.text, answer.options
