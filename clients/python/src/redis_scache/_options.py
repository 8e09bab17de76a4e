"""Keyword arguments, and the words that they become."""

import json
import struct
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from math import ceil
from typing import Any, TypedDict, TypeVar, Unpack

from ._plan import Word
from ._scopes import canonical, digest, to_bytes

Computed = TypeVar("Computed", str, str | None)


class ScopeOptions(TypedDict, total=False):
    scope: str | bytes
    context: Mapping[str, object]


class QueryOptions(ScopeOptions, total=False):
    vector: Sequence[float] | bytes
    model: str


class SearchOptions(QueryOptions, total=False):
    tags: Collection[str]
    threshold: float


class GetOptions(SearchOptions, total=False):
    exact: bool
    max_age: int
    stale: bool


class AnswerOptions(TypedDict, total=False):
    tags: Collection[str]
    ttl: float | timedelta | None
    grace: int
    meta: Any
    cost: float
    tokens: int
    quality: float
    confidence: float
    progress: float
    answer_id: str


class SetOptions(QueryOptions, AnswerOptions, total=False):
    pass


class ComputeOptions(SetOptions, total=False):
    threshold: float
    exact: bool
    max_age: int


class Filters(ScopeOptions, total=False):
    tags: Collection[str]
    match: str
    similar: tuple[str, float]
    older_than: int
    everything: bool


class Answer:
    """A computed answer, with options of `set` that are known only afterwards."""

    def __init__(self, text: str, **options: Unpack[AnswerOptions]) -> None:
        self.text = text
        self.options = options


class Entry:
    """The arguments of one `set`."""

    def __init__(self, query: str, answer: str | bytes, **options: Unpack[SetOptions]) -> None:
        self.query = query
        self.answer = answer
        self.options = options

    @classmethod
    def each(
        cls, entries: Iterable["Entry | tuple[str, str | bytes]"], shared: SetOptions
    ) -> Iterator["Entry"]:
        """An entry's own options override the shared ones."""
        for entry in entries:
            if isinstance(entry, Entry):
                options = shared | entry.options
                yield cls(entry.query, entry.answer, **options)
            elif isinstance(entry, tuple | list):
                yield cls(*entry, **shared)
            else:
                raise TypeError(f"expected a pair or an Entry, not {type(entry).__name__}")


def _valued(keyword: str) -> Callable[[Any], list[Word]]:
    return lambda value: [keyword, value]


def _flag(keyword: str) -> Callable[[Any], list[Word]]:
    return lambda is_set: [keyword] if is_set else []


def _tags(tags: Collection[str]) -> list[Word]:
    if isinstance(tags, str | bytes):
        raise TypeError("tags takes a list; put the one tag in brackets")
    return [word for tag in tags for word in ("TAG", to_bytes(tag))]


def _ttl(ttl: float | timedelta | None) -> list[Word]:
    if ttl is None:
        return ["PERSIST"]
    if (seconds := ttl.total_seconds() if isinstance(ttl, timedelta) else ttl) <= 0:
        raise ValueError("ttl must be above 0 seconds, or None for ever")
    return ["PX", ceil(seconds * 1000)]


def pack_vector(vector: Sequence[float] | bytes) -> bytes:
    return vector if isinstance(vector, bytes) else struct.pack(f"<{len(vector)}f", *vector)


_WORDS: dict[str, Callable[[Any], list[Word]]] = {
    "vector": lambda vector: ["VECTOR", pack_vector(vector)],
    "tags": _tags,
    "ttl": _ttl,
    "meta": lambda meta: ["META", json.dumps(meta)],
    "similar": lambda pair: ["SIMILAR", to_bytes(pair[0]), pair[1]],
    "grace": _valued("STALE"),
    "exact": _flag("EXACT"),
    "stale": _flag("STALE"),
    "everything": _flag("ALL"),
}
_SCOPE_NAMES = ScopeOptions.__optional_keys__


def check(options: Mapping[str, Any], kind: Any) -> None:
    if unknown := options.keys() - kind.__optional_keys__:
        known = ", ".join(sorted(kind.__optional_keys__))
        raise TypeError(f"unknown option {min(unknown)!r}; choose among {known}")


def words(options: Mapping[str, Any]) -> list[Word]:
    scope = scope_of(options)
    found: list[Word] = [] if scope is None else ["SCOPE", scope]
    for name, value in options.items():
        if name not in _SCOPE_NAMES:
            found += _WORDS.get(name, _valued(name.replace("_", "").upper()))(value)
    return found


def scope_of(options: Mapping[str, Any]) -> bytes | None:
    """A scope of None raises: a user who is unknown must not share the default scope."""
    if "context" not in options:
        return to_bytes(options["scope"]) if "scope" in options else None
    if "scope" in options:
        raise TypeError("give scope= or context=, not both")
    if not isinstance(context := options["context"], Mapping):
        raise TypeError(f"context takes a mapping, not {type(context).__name__}")
    return b"context:" + digest(canonical(context)).encode() if context else b""


def only(options: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in kind.__optional_keys__}
