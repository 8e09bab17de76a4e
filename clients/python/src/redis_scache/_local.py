"""Exact hits, kept in the process for a moment."""

from collections import OrderedDict
from collections.abc import Mapping
from threading import Lock
from time import monotonic
from typing import TypeAlias

from ._replies import Match

Question: TypeAlias = tuple[bytes, bytes]


class LocalHits:
    def __init__(self, size: int, ttl: float) -> None:
        if size < 0 or ttl <= 0:
            raise ValueError("local_size must be 0 or more, and local_ttl above 0")
        self._size = size
        # Counts removals, so that a reply from before one is not kept after it.
        self.era = 0
        self._ttl = ttl
        self._hits: OrderedDict[Question, tuple[Match, float]] = OrderedDict()
        self._lock = Lock()

    def covers(self, options: Mapping[str, object]) -> bool:
        """A lookup with a filter must go to the server."""
        return self._size > 0 and options.keys() <= {"scope", "context", "exact"}

    def get(self, question: Question) -> Match | None:
        with self._lock:
            found, ends_at = self._hits.get(question, (None, 0.0))
            if monotonic() >= ends_at:
                return None
            self._hits.move_to_end(question)
            return found

    def keep(self, question: Question, found: Match, era: int) -> None:
        if found.match != "exact" or found.ttl_ms is None:
            return
        ttl = self._ttl if found.ttl_ms < 0 else min(self._ttl, found.ttl_ms / 1000)
        with self._lock:
            if era == self.era:
                self._hits[question] = (found, monotonic() + ttl)
                self._hits.move_to_end(question)
                if len(self._hits) > self._size:
                    self._hits.popitem(last=False)

    def forget(self, entry_id: str | None = None) -> None:
        """Drops every spelling of one entry, or all entries."""
        with self._lock:
            self.era += 1
            for question, (found, _) in list(self._hits.items()):
                if entry_id in (None, found.id):
                    del self._hits[question]
