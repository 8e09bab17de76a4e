"""Replies as Python values, alike in RESP2 and RESP3."""

import json
from dataclasses import dataclass
from typing import Any, Self

_HITS = ("exact", "semantic", "lexical", "stale")


def fields(reply: Any) -> dict[str, Any]:
    pairs = reply.items() if isinstance(reply, dict) else zip(reply[::2], reply[1::2], strict=True)
    return {name.decode(): value for name, value in pairs}


def _text(value: bytes | None) -> str | None:
    return None if value is None else value.decode(errors="replace")


def _real(value: bytes | float | None) -> float | None:
    return None if value is None else float(value)


def _texts(values: list[bytes] | None) -> tuple[str, ...]:
    return tuple(value.decode(errors="replace") for value in values or ())


@dataclass(frozen=True)
class Match:
    """What a lookup found. It is true for a hit, and false for a partial or a miss.

    `confidence` is the server's estimate that the entry answers the query, if it made one.
    """

    match: str = "miss"
    data: bytes | None = None
    id: str | None = None
    query: str | None = None
    similarity: float | None = None
    age_ms: int | None = None
    ttl_ms: int | None = None
    hits: int | None = None
    tags: tuple[str, ...] = ()
    meta: Any = None
    reason: str | None = None
    differs: tuple[str, ...] = ()
    confidence: float | None = None

    def __bool__(self) -> bool:
        return self.match in _HITS

    @property
    def answer(self) -> str | None:
        """`data` as text."""
        return None if self.data is None else self.data.decode()

    @classmethod
    def of(cls, reply: Any) -> Self:
        found = fields(reply)
        return cls(
            match=found["match"].decode(),
            data=found["answer"],
            id=_text(found["id"]),
            query=_text(found["query"]),
            similarity=_real(found["similarity"]),
            age_ms=found["age_ms"],
            ttl_ms=found["ttl_ms"],
            hits=found["hits"],
            tags=_texts(found["tags"]),
            meta=None if found["meta"] is None else json.loads(found["meta"]),
            reason=_text(found["reason"]),
            differs=_texts(found["differs"]),
            # An older module sends none.
            confidence=_real(found.get("confidence")),
        )


@dataclass(frozen=True)
class Neighbour:
    """`verdict` is `hit`, or why a lookup would refuse this entry. `confidence` is as in `Match`."""

    id: str
    query: str
    data: bytes
    similarity: float
    verdict: str
    differs: tuple[str, ...]
    confidence: float | None = None

    @property
    def answer(self) -> str:
        """`data` as text."""
        return self.data.decode()

    @classmethod
    def of(cls, reply: Any) -> Self:
        found = fields(reply)
        return cls(
            id=found["id"].decode(),
            query=found["query"].decode(errors="replace"),
            data=found["answer"],
            similarity=float(found["similarity"]),
            verdict=found["verdict"].decode(),
            differs=_texts(found["differs"]),
            confidence=_real(found.get("confidence")),
        )


@dataclass(frozen=True)
class Case:
    """Asks whether `answer`, which was stored for `stored_query`, is a right answer to `query`.

    `served` says whether the lookup got it. `key` is the Redis key that holds the case.
    """

    id: str
    key: str
    scope: bytes
    query: str
    stored_query: str
    data: bytes
    served: bool

    @property
    def answer(self) -> str:
        """`data` as text."""
        return self.data.decode()

    @classmethod
    def of(cls, key: str, reply: Any) -> Self:
        found = fields(reply)
        return cls(
            id=found["case"].decode(),
            key=key,
            scope=found["scope"] or b"",
            query=found["query"].decode(errors="replace"),
            stored_query=found["stored_query"].decode(errors="replace"),
            data=found["answer"],
            served=bool(found["served"]),
        )


_WORDY_STATISTICS = ("embedder", "model", "index", "warning", "judge", "verifier")


def statistics(reply: Any) -> dict[str, Any]:
    """RESP2 sends a fraction as text."""

    def value_of(name: str, value: Any) -> Any:
        if not isinstance(value, bytes):
            return value
        try:
            return _text(value) if name in _WORDY_STATISTICS else float(value)
        except ValueError:
            return _text(value)

    return {name: value_of(name, value) for name, value in fields(reply).items()}
