"""The cache for asyncio."""

from asyncio import sleep
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, Unpack

from ._options import (
    Answer,
    Computed,
    ComputeOptions,
    Entry,
    Filters,
    GetOptions,
    QueryOptions,
    ScopeOptions,
    SearchOptions,
    SetOptions,
)
from ._replies import Case, Match, Neighbour
from ._review import DEFAULT_LEASE, Reviewed, Stop
from ._semantic import Semantic


class AsyncSemanticCache(Semantic):
    """Answers by meaning. If the server fails, a lookup misses and a write is skipped."""

    async def get(self, query: str, **options: Unpack[GetOptions]) -> str | None:
        """The answer to this query or to one that means the same."""
        return (await self.get_many([query], **options))[0]

    async def get_many(
        self, queries: Iterable[str], **options: Unpack[GetOptions]
    ) -> list[str | None]:
        """`get` for each query, in one round trip."""
        matches = await self._link.arun(self._operations.get_many(queries, options))
        return [match.answer for match in matches]

    async def lookup(
        self, query: str, *, partial: bool = False, **options: Unpack[GetOptions]
    ) -> Match:
        """Like `get`, with the details of the hit, or the reason for the miss."""
        extra = ["WITHINFO", "PARTIAL"] if partial else ["WITHINFO"]
        return (await self._link.arun(self._operations.get_many([query], options, *extra)))[0]

    async def set(
        self, query: str, answer: str | bytes, **options: Unpack[SetOptions]
    ) -> str | None:
        """Stores an answer. Returns the entry's id, or None if the cache failed."""
        return (
            await self._link.arun(self._operations.set_many([Entry(query, answer, **options)]))
        )[0]

    async def set_many(
        self, entries: Iterable[Entry | tuple[str, str | bytes]], **options: Unpack[SetOptions]
    ) -> list[str | None]:
        """`set` for each entry, in one round trip. The server embeds them afterwards."""
        return await self._link.arun(
            self._operations.set_many(Entry.each(entries, options), "ASYNC")
        )

    async def get_or_compute(
        self,
        query: str,
        fn: Callable[..., Awaitable[Computed | Answer] | Computed | Answer],
        **options: Unpack[ComputeOptions],
    ) -> Computed:
        """The cached answer, or else that of `fn(query)` or `fn()`, which others then wait for."""
        answer: Computed = await self._link.arun(self._get_or_compute(query, fn, options))
        return answer

    async def similar(
        self, query: str, count: int = 5, **options: Unpack[SearchOptions]
    ) -> list[Neighbour]:
        """The nearest entries, best first, whether or not a lookup would serve them."""
        return await self._link.arun(self._operations.similar(query, count, options))

    async def feedback(
        self, query: str, entry_id: str, *, good: bool, **options: Unpack[QueryOptions]
    ) -> bool:
        """Says whether the entry was right for the query. Returns whether that was recorded."""
        return await self._link.arun(self._operations.feedback(query, entry_id, good, options))

    async def cases(self, count: int = 1, *, lease: float = DEFAULT_LEASE) -> list[Case]:
        """Claims up to `count` open cases, which other reviewers then do not get for `lease`."""
        return await self._link.arun(self._review.claim(count, lease))

    async def verdict(self, case: Case, *, good: bool) -> bool:
        """Says whether the case's answer is right. Returns whether the case was still open."""
        return await self._link.arun(self._review.settle(case, good))

    async def review(
        self,
        fn: Callable[[Case], Awaitable[bool | None] | bool | None],
        *,
        lease: float = DEFAULT_LEASE,
        until_empty: bool = False,
        stop: Stop | None = None,
    ) -> Reviewed:
        """Gives each case the verdict `fn(case)`, if that is not None. What `fn` raises ends it."""
        return await self._link.arun(self._review.loop(fn, sleep, lease, until_empty, stop))

    async def delete(self, query: str, **options: Unpack[ScopeOptions]) -> bool:
        """Removes the entry for this very query. Raises `CacheUnavailable` if it cannot."""
        commands = self._operations.deletion(query, options)
        return await self._link.arun(self._operations.remove(commands)) > 0

    async def invalidate(self, **filters: Unpack[Filters]) -> int:
        """Removes the entries that meet all filters. Raises `CacheUnavailable` if it cannot."""
        return await self._link.arun(
            self._operations.remove(self._operations.invalidation(filters))
        )

    async def stats(self) -> dict[str, Any]:
        """The server's statistics. Raises `CacheUnavailable` if they cannot be had."""
        return await self._link.arun(self._operations.stats())
