"""A value for each event loop, since asyncio's objects serve only the loop that first used them."""

import asyncio
from collections.abc import Callable
from threading import Lock
from typing import Generic

from ._plan import T


class PerLoop(Generic[T]):
    def __init__(self) -> None:
        self._values: dict[asyncio.AbstractEventLoop, T] = {}
        self._lock = Lock()

    def get(self, make: Callable[[], T]) -> T:
        loop = asyncio.get_running_loop()
        with self._lock:
            if loop not in self._values:
                for closed in [other for other in self._values if other.is_closed()]:
                    del self._values[closed]
                self._values[loop] = make()
            return self._values[loop]

    def pop(self) -> T | None:
        with self._lock:
            return self._values.pop(asyncio.get_running_loop(), None)

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
