"""Cases, verdicts, and the loop over them."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis
from redis_scache import AsyncSemanticCache, CacheUnavailable, Reviewed, SemanticCache
from servers import ANSWER, PARAPHRASE, QUESTION, Server, eventually, warnings

REVIEWED = {"settings": {"review": 100, "threshold": 0.9}}
HIT, NEAR_MISS = [1, 0.2], [1, 0.5]


def open_case(cache, scope, answer=ANSWER, vector=HIT):
    assert cache.set(QUESTION, answer, scope=scope, vector=[1, 0])
    assert is_served(cache, scope, vector) == (vector == HIT)


def is_served(cache, scope, vector):
    return bool(cache.lookup(PARAPHRASE, scope=scope, vector=vector))


@pytest.fixture
def cache(open_cache, server):
    return open_cache("faq", url=server.url, **REVIEWED)


@pytest.mark.parametrize("protocol", [2, 3])
def test_a_case_is_claimed_once_and_settled_once(open_cache, server, protocol):
    cache = open_cache("faq", url=f"{server.url}?protocol={protocol}", **REVIEWED)
    assert cache.cases() == []
    open_case(cache, "ana")
    open_case(cache, "bo", b"\xff", NEAR_MISS)
    served, missed = cache.cases(5)
    assert (served.scope, served.query, served.stored_query) == (b"ana", PARAPHRASE, QUESTION)
    assert (served.answer, served.served) == (ANSWER, True)
    assert (missed.data, missed.served) == (b"\xff", False)
    assert cache.cases() == []
    assert cache.verdict(served, good=False)
    assert not cache.verdict(served, good=False)


def test_the_loop_passes_on_each_verdict(cache):
    verdicts = {"right": True, "wrong": False, "unknown": None}
    open_case(cache, "a", "right", NEAR_MISS)
    open_case(cache, "b", "wrong")
    open_case(cache, "c", "unknown")
    done = cache.review(lambda case: verdicts[case.answer], until_empty=True)
    assert done == Reviewed(good=1, bad=1, undecided=1)
    assert is_served(cache, "a", NEAR_MISS)
    assert not is_served(cache, "b", HIT)
    assert is_served(cache, "c", HIT)


def test_a_verdict_on_a_deleted_entry_is_lost(cache, server):
    open_case(cache, "a")
    done = cache.review(
        lambda case: server.run("SCACHE.INVALIDATE", "faq", "ALL") == 1, until_empty=True
    )
    assert done == Reviewed(lost=1)


@pytest.mark.parametrize("error", [KeyError("mine"), CacheUnavailable("timeout")])
def test_what_the_function_raises_ends_the_loop_and_loses_no_case(cache, error):
    def fail(case):
        raise error

    open_case(cache, "a")
    with pytest.raises(type(error)):
        cache.review(fail, lease=0.01)
    eventually(cache.cases)


def test_mistakes_raise(cache, server):
    open_case(cache, "a")
    with pytest.raises(TypeError, match="True or False, not str"):
        cache.review(lambda case: "BAD")
    assert cache.stats()["verdicts_good"] == 0
    with pytest.raises(ValueError, match="count"):
        cache.cases(0)
    with pytest.raises(ValueError, match="lease"):
        cache.review(pytest.fail, lease=0)
    server.run("SCACHE.CONFIG", "faq", "REVIEW", 0)
    with pytest.raises(redis.ResponseError, match="REVIEW"):
        cache.review(pytest.fail)


def test_a_missing_permission_or_module_ends_the_loop(open_cache, own_server, tmp_path):
    open_case(open_cache("faq", url=own_server.url, **REVIEWED), "a")
    own_server.run("ACL", "SETUSER", "default", "-scache.verdict")
    with pytest.raises(CacheUnavailable, match="denied"):
        open_cache("faq", url=own_server.url).review(lambda case: True)
    with (
        Server(tmp_path / "plain", module=False) as plain,
        pytest.raises(CacheUnavailable, match="no_module"),
    ):
        open_cache("faq", url=plain.url).review(pytest.fail)


def test_every_shard_of_a_cluster_gets_its_turn(open_cache, cluster):
    cache = open_cache("faq", url=cluster[0].url, shards=8, **REVIEWED)
    for user in range(24):
        open_case(cache, f"user:{user}")
    claimed = [case for _ in range(3) for case in cache.cases()]
    assert len({case.key for case in claimed}) == 3
    assert len(cache.cases(7)) == 7
    assert cache.review(lambda case: False, until_empty=True) == Reviewed(bad=14)
    assert all(cache.verdict(case, good=True) for case in claimed)
    assert (cache.stats()["verdicts_good"], cache.stats()["verdicts_bad"]) == (3, 14)


def test_the_loop_outlasts_a_restart_unless_it_is_to_end(own_server, caplog):
    cache = SemanticCache("faq", url=own_server.url, cooldown=0, **REVIEWED)
    own_server.kill()
    with pytest.raises(CacheUnavailable, match="connection"):
        cache.review(pytest.fail, until_empty=True)
    caplog.clear()
    stop = threading.Event()
    with cache, ThreadPoolExecutor() as threads:
        loop = threads.submit(cache.review, lambda case: True, stop=stop)
        try:
            eventually(lambda: warnings(caplog))
            own_server.start()
            open_case(cache, "a")
            eventually(lambda: cache.stats()["verdicts_good"] == 1)
        finally:
            stop.set()
        assert loop.result() == Reviewed(good=1)


def test_an_async_function_is_awaited_and_an_idle_loop_can_be_cancelled(server):
    async def approve(case):
        await asyncio.sleep(0)
        return True

    async def main():
        async with AsyncSemanticCache("faq", url=server.url) as cache:
            loop = asyncio.create_task(cache.review(approve))
            while not loop.done() and not (await cache.stats())["verdicts_good"]:
                await asyncio.sleep(0.01)
            loop.cancel()
            with pytest.raises(asyncio.CancelledError):
                await loop

    with SemanticCache("faq", url=server.url, **REVIEWED) as cache:
        open_case(cache, "a")
    asyncio.run(main())
