"""Writes that a thread sends in the background. Only the last for each place is kept."""

import atexit
import os
from collections.abc import Callable, Hashable
from threading import Condition, Thread
from time import sleep
from typing import Generic, TypeVar
from weakref import WeakSet

Write = TypeVar("Write")

_MOST_WAITING = 10_000
_BATCH = 100
_RETRY_SECONDS = 0.25
_EXIT_SECONDS = 2.0


class Outbox(Generic[Write]):
    def __init__(self, send: Callable[[list[Write]], list[bool]]) -> None:
        """`send` says of each write whether it is done with. The others are sent again."""
        self._send = send
        self.reset()
        _OUTBOXES.add(self)

    def reset(self) -> None:
        self._waiting: dict[Hashable, Write] = {}
        self._changed = Condition()
        self._is_sending = False

    def put(self, place: Hashable, write: Write) -> bool:
        """Returns False if the outbox is full."""
        with self._changed:
            if len(self._waiting) >= _MOST_WAITING and place not in self._waiting:
                return False
            self._waiting.pop(place, None)
            self._waiting[place] = write
            if not self._is_sending:
                Thread(target=self._drain, name="scache-outbox", daemon=True).start()
                self._is_sending = True
        return True

    def get(self, place: Hashable) -> Write | None:
        with self._changed:
            return self._waiting.get(place)

    def waiting(self) -> list[Write]:
        with self._changed:
            return list(self._waiting.values())

    def flush(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self._waiting, seconds)

    def _drain(self) -> None:
        while batch := self._next_batch():
            done = self._send([write for _, write in batch])
            with self._changed:
                for (place, write), is_done in zip(batch, done, strict=True):
                    # A later write to the same place is still to be sent.
                    if self._waiting[place] is write:
                        del self._waiting[place]
                        if not is_done:
                            self._waiting[place] = write
                self._changed.notify_all()
            if not all(done):
                sleep(_RETRY_SECONDS)

    def _next_batch(self) -> list[tuple[Hashable, Write]]:
        with self._changed:
            self._is_sending = bool(self._waiting)
            return list(self._waiting.items())[:_BATCH]


_OUTBOXES: WeakSet[Outbox] = WeakSet()  # type: ignore[type-arg]


@atexit.register
def _flush_all() -> None:
    for outbox in list(_OUTBOXES):
        outbox.flush(_EXIT_SECONDS)


def _reset_all() -> None:
    """A forked child has no thread, and what waits is its parent's to send."""
    for outbox in _OUTBOXES:
        outbox.reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_all)
