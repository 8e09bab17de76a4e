"""Counts and logs what happens. No event holds a query, an answer or a scope."""

import logging
from dataclasses import dataclass, replace
from threading import Lock

_LOG = logging.getLogger("redis_scache")


@dataclass(frozen=True)
class Counters:
    """What one client object has seen. `local_hits` are among the `hits`."""

    hits: int = 0
    local_hits: int = 0
    misses: int = 0
    failures: int = 0


class Events:
    def __init__(self, cache: str) -> None:
        self.counters = Counters()
        self._cache = cache
        self._lock = Lock()

    def lookup(self, operation: str, *, hit: bool, local: bool = False) -> None:
        self._count(hits=hit, local_hits=local, misses=not hit)
        self._log(logging.DEBUG, "hit" if hit else "miss", operation, None)

    def failure(self, operation: str, cause: str) -> None:
        self._count(failures=1)
        # An outage gives one warning for each try, not one for each call.
        level = logging.DEBUG if cause == "cooling_down" else logging.WARNING
        self._log(level, "failure", operation, cause)

    def _count(self, **growth: int) -> None:
        with self._lock:
            totals = {name: getattr(self.counters, name) + n for name, n in growth.items()}
            self.counters = replace(self.counters, **totals)

    def _log(self, level: int, event: str, operation: str, cause: str | None) -> None:
        fields = {"event": event, "cache": self._cache, "operation": operation, "cause": cause}
        extra = {f"scache_{name}": value for name, value in fields.items()}
        detail = f": {cause}" if cause else ""
        _LOG.log(level, "%s in %s of %s%s", event, operation, self._cache, detail, extra=extra)
