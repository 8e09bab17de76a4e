import asyncio

import pytest
from redis_scache import EmbeddingCache


def counting(batches):
    def embed(texts, size=2):
        batches.append(texts)
        return [[len(text), 0.1][:size] for text in texts]

    return embed


def test_the_function_gets_each_missing_text_once_and_the_order_holds(server):
    batches = []
    embed = EmbeddingCache(url=server.url)(provider="acme:v1")(counting(batches))
    first = embed(["a", "bb", "a"])
    assert [vector[0] for vector in first] == [1, 2, 1]
    assert embed(["", "bb", "A"])[1] == first[1] == pytest.approx([2, 0.1])
    assert embed(["a"], size=1) == [[1]]
    assert embed(["a"]) == first[:1]
    assert embed([]) == []
    assert batches == [["a", "bb"], ["", "A"], ["a"]]


def test_providers_share_nothing(server):
    cache, batches = EmbeddingCache(url=server.url), []
    for provider in ("acme:v1", "acme:v2", "acme:v1"):
        cache(provider=provider)(counting(batches))(["a"])
    assert (len(batches), cache.invalidate("acme:v1")) == (2, 1)


def test_an_async_function_of_one_text(server):
    cache = EmbeddingCache(url=server.url)

    @cache(provider="acme")
    async def embed(text):
        return [len(text)]

    assert asyncio.run(embed("abc")) == asyncio.run(embed("abc")) == [3]
    assert cache.counters.hits == 1


def test_too_few_vectors_raise_and_a_dead_server_does_not(own_server):
    cache = EmbeddingCache(url=own_server.url)
    with pytest.raises(ValueError, match="1 vectors for 2 texts"):
        cache(provider="acme")(lambda texts: [[1]])(["a", "b"])
    own_server.kill()
    assert cache(provider="acme")(counting([]))(["a"], size=1) == [[1]]


def test_a_method_that_is_called_by_keyword(server):
    cache = EmbeddingCache(url=server.url)

    class Provider:
        @cache(provider="acme")
        def embed(self, texts, scale=1):
            return [[scale * len(text)] for text in texts]

    assert Provider().embed(texts=["ab"]) == Provider().embed(["ab"], 1) == [[2]]
    assert cache.counters.hits == 1
