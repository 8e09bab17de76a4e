"""get_or_compute, and the hooks around writes to the source of truth."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from redis_scache import Answer, AsyncSemanticCache, Entry, SemanticCache
from servers import ANSWER, PARAPHRASE, QUESTION, UNRELATED, eventually

CALLERS = 12


def test_the_function_runs_once_and_may_take_the_query(open_cache, server):
    cache = open_cache("faq", url=server.url)
    assert cache.get_or_compute(QUESTION, str.upper, tags=["a"]) == QUESTION.upper()
    assert cache.get_or_compute(PARAPHRASE, pytest.fail, tags=["b"]) == QUESTION.upper()
    assert cache.get_or_compute(UNRELATED, lambda: Answer("9 to 5", tags=["late"])) == "9 to 5"
    assert [cache.lookup(text).tags for text in (QUESTION, UNRELATED)] == [("a",), ("late",)]


def test_threads_that_share_a_pool_wait_for_one_answer(server):
    cache, calls = SemanticCache("faq", url=server.url), []

    def compute():
        calls.append(1)
        eventually(lambda: cache.stats()["waiters"] == CALLERS - 1)
        return ANSWER

    with ThreadPoolExecutor(CALLERS) as pool:
        texts = [QUESTION, PARAPHRASE] * (CALLERS // 2)
        answers = list(pool.map(lambda text: cache.get_or_compute(text, compute), texts))
    assert (answers, calls) == ([ANSWER] * CALLERS, [1])
    assert cache.stats()["lookups"] == CALLERS


def test_a_cancelled_holder_hands_over_to_one_waiter(server):
    async def scenario():
        async with AsyncSemanticCache("faq", url=server.url) as cache:
            started, calls = asyncio.Event(), []

            async def never():
                started.set()
                await asyncio.Future()

            async def compute():
                calls.append(1)
                return ANSWER

            holder = asyncio.create_task(cache.get_or_compute(QUESTION, never))
            await started.wait()
            waiters = asyncio.gather(*(cache.get_or_compute(QUESTION, compute) for _ in range(5)))
            while (await cache.stats())["waiters"] < 5:
                await asyncio.sleep(0.01)
            holder.cancel()
            assert (await asyncio.wait_for(waiters, 30), calls) == ([ANSWER] * 5, [1])

    asyncio.run(scenario())


@pytest.mark.parametrize(
    ("compute", "error"), [(lambda: 1 / 0, ZeroDivisionError), (lambda: 7, TypeError)]
)
def test_a_function_that_fails_raises_and_gives_up_the_lease(open_cache, server, compute, error):
    cache = open_cache("faq", url=server.url)
    with pytest.raises(error):
        cache.get_or_compute(QUESTION, compute)
    assert (cache.stats()["leases"], cache.stats()["entries"]) == (0, 0)


def test_none_is_returned_and_not_cached(open_cache, server):
    cache = open_cache("faq", url=server.url)
    assert cache.get_or_compute(QUESTION, lambda: None) is None
    assert cache.get_or_compute(QUESTION, lambda: ANSWER) == ANSWER
    assert cache.counters.failures == 0


def test_a_burst_computes_once_on_a_bounded_number_of_connections(own_server):
    async def scenario():
        async with AsyncSemanticCache("faq", url=own_server.url, timeout=60) as cache:
            calls = []

            async def compute():
                calls.append(1)
                while (await cache.stats())["waiters"] < 48:
                    await asyncio.sleep(0.01)
                return ANSWER

            burst = (cache.get_or_compute(QUESTION, compute) for _ in range(1500))
            assert (await asyncio.gather(*burst), calls) == ([ANSWER] * 1500, [1])
            assert own_server.client.info("clients")["connected_clients"] <= 97

    asyncio.run(scenario())


def test_an_invalidation_overtakes_the_computation(server):
    cache = SemanticCache("faq", url=server.url)

    def compute():
        cache.invalidate(tags=["doc"])
        return ANSWER

    assert cache.get_or_compute(QUESTION, compute, tags=["doc"]) == ANSWER
    assert cache.get(QUESTION) is None


def test_a_write_through_overtakes_the_computation(server):
    cache = SemanticCache("faq", url=server.url)
    save = cache.write_through(lambda _: Entry(QUESTION, "new"))(lambda: None)
    assert cache.get_or_compute(QUESTION, lambda: save() or "old") == "old"
    assert cache.get(QUESTION) == "new"


def test_a_caller_that_tires_of_waiting_computes_and_stores_nothing(server):
    server.run("SCACHE.FETCH", "faq", QUESTION)
    cache = SemanticCache("faq", url=server.url, wait=0.05)
    assert cache.get_or_compute(QUESTION, lambda: ANSWER) == ANSWER
    assert cache.stats()["entries"] == 0


def test_a_nested_call_does_not_wait_for_its_own_lease(server):
    cache = SemanticCache("faq", url=server.url, wait=86_000, lease=86_000)
    inner = lambda: cache.get_or_compute(PARAPHRASE, lambda: ANSWER)
    assert cache.get_or_compute(QUESTION, inner) == ANSWER


def test_hooks_follow_blocking_and_async_writes(server):
    cache = SemanticCache("faq", url=server.url)

    @cache.write_through(lambda saved, question, text: Entry(question, saved, tags=["faq"]))
    async def save(question, text=f" {ANSWER} "):
        return text.strip()

    @cache.invalidates(lambda tag: {"tags": [tag]})
    def wipe(tag):
        raise OSError("half done")

    assert asyncio.run(save(QUESTION)) == cache.get(PARAPHRASE) == ANSWER
    with pytest.raises(OSError, match="half done"):
        wipe("faq")
    assert cache.get(QUESTION) is None


def test_a_hook_that_cannot_write_removes_the_old_answer_before_the_next_lookup(own_server):
    cache = SemanticCache("faq", url=own_server.url)
    cache.set_many([(QUESTION, "old"), Entry(UNRELATED, "old", tags=["hours"])])
    own_server.run("CONFIG", "SET", "min-replicas-to-write", 1)
    cache.write_through(lambda _: Entry(QUESTION, "new"))(lambda: None)()
    cache.invalidates(lambda: {"tags": ["hours"]})(lambda: None)()
    assert cache.get_many([QUESTION, UNRELATED]) == [None, None]
    own_server.run("CONFIG", "SET", "min-replicas-to-write", 0)
    assert cache.stats()["entries"] == 0
