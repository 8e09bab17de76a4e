"""One cache over several keys. Stored entries depend on this arithmetic, so it never changes."""

from collections.abc import Sequence
from typing import Any
from zlib import crc32

from ._replies import Match

# The starts of the statistics that are no counts.
_UNSUMMABLE = ("dim", "compression_ratio", "hit_rate", "latency_", "wrong_share", "reviewer_active")


class Shards:
    def __init__(self, name: str, count: int) -> None:
        if not isinstance(name, str) or not name:
            raise ValueError("a cache needs a name")
        if count < 1:
            raise ValueError("shards must be 1 or more")
        self.keys = [name] if count == 1 else [f"{name}:{n}" for n in range(count)]

    def home(self, scope: bytes | None, query: bytes) -> str:
        """Where a write goes."""
        return self.keys[crc32(scope or query) % len(self.keys)]

    def reach(self, scope: bytes | None) -> list[str]:
        """Where the scope's entries may be."""
        return [self.home(scope, b"")] if scope else self.keys


def best(matches: Sequence[Match]) -> Match:
    """A tie goes to the later write."""
    order = ["miss", "partial", "stale", "lexical", "semantic", "exact"]
    return max(
        matches,
        key=lambda found: (order.index(found.match), found.similarity or 0, -(found.age_ms or 0)),
    )


def total(shards: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The counts added up, with each shard's own statistics under `shards`."""
    sums: dict[str, Any] = {"entries": 0}
    for name, value in (pair for shard in shards for pair in shard.items()):
        if isinstance(value, int | float) and not name.startswith(_UNSUMMABLE):
            sums[name] = sums.get(name, 0) + value
    return {**sums, "shards": list(shards)}
