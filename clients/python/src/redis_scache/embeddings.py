"""Caches the vectors that an embedding function returns."""

import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Unpack

from ._base import Base, CacheOptions, Function, every_argument
from ._options import Entry, pack_vector
from ._plan import Call, Plan
from ._scopes import canonical, digest


class EmbeddingCache(Base):
    """A decorator for blocking and async functions from a list of texts to their vectors."""

    def __init__(self, name: str = "embeddings", **options: Unpack[CacheOptions]) -> None:
        super().__init__(name, "embeddings", None, **options)

    def __call__(self, *, provider: str) -> Callable[[Function], Function]:
        """`provider` names the vector space: the vendor, the model and its version.

        The function gets only the texts that are missing, once each. Vectors come back as lists
        of floats, rounded to float32 whether or not they were cached.
        """
        return lambda function: self._wrap(function, partial(self._embed, function, provider))

    def invalidate(self, provider: str) -> int:
        return self._link.run(self._invalidation(provider))

    async def ainvalidate(self, provider: str) -> int:
        return await self._link.arun(self._invalidation(provider))

    def _invalidation(self, provider: str) -> Plan[int]:
        return self._operations.remove(self._operations.invalidation({"scope": provider}))

    def _embed(
        self, function: Callable[..., Any], provider: str, /, *args: Any, **kwargs: Any
    ) -> Plan[Any]:
        call = every_argument(function, args, kwargs)
        name, *others = (name for name in call.arguments if name not in ("self", "cls"))
        texts, settings = call.arguments[name], [call.arguments[other] for other in others]
        if not isinstance(texts, str | Sequence):
            raise TypeError(f"the first argument must be the texts, not {type(texts).__name__}")
        wanted = [texts] if isinstance(texts, str) else list(texts)
        # A digest, since the server would fold case and spaces, which change a vector.
        queries = {text: digest(canonical([text, settings])) for text in wanted}
        lookup = {"scope": provider, "exact": True}
        found = yield from self._operations.get_many(queries.values(), lookup)
        vectors = {text: hit.data for text, hit in zip(queries, found, strict=True) if hit.data}
        if missing := [text for text in queries if text not in vectors]:
            call.arguments[name] = texts if isinstance(texts, str) else missing
            result = yield Call(partial(function, *call.args, **call.kwargs))
            made = [result] if isinstance(texts, str) else list(result)
            if len(made) != len(missing):
                raise ValueError(f"the function gave {len(made)} vectors for {len(missing)} texts")
            vectors |= zip(missing, map(pack_vector, made), strict=True)
            entries = [Entry(queries[text], vectors[text], scope=provider) for text in missing]
            yield from self._operations.set_many(entries)
        floats = [_unpack(vectors[text]) for text in wanted]
        return floats[0] if isinstance(texts, str) else floats


def _unpack(data: bytes) -> list[float]:
    return list(struct.unpack(f"<{len(data) // 4}f", data))
