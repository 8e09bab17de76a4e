"""Bounds the connections in use, so that a burst of calls cannot take the process's last file.

Callers who wait behind a lease have a gate of their own, or they could keep out the very write that
they wait for. Both gates together stay under the 100 connections of redis-py's default pool.
"""

import asyncio
import threading

from ._per_loop import PerLoop

_WIDTH = 48


class Gates:
    def __init__(self) -> None:
        self._blocking = [threading.Semaphore(_WIDTH) for _ in range(2)]
        self._by_loop: PerLoop[list[asyncio.Semaphore]] = PerLoop()

    def blocking(self, *, waits: bool) -> threading.Semaphore:
        return self._blocking[waits]

    def for_this_loop(self, *, waits: bool) -> asyncio.Semaphore:
        return self._by_loop.get(lambda: [asyncio.Semaphore(_WIDTH) for _ in range(2)])[waits]
