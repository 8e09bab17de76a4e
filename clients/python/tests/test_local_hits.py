"""The LRU in front of exact hits."""

from redis_scache import SemanticCache
from servers import ANSWER, PARAPHRASE, QUESTION, UNRELATED, eventually


def test_only_exact_hits_stay_in_the_process_and_only_for_their_scope(open_cache, server):
    cache = open_cache("faq", url=server.url, local_size=8, local_ttl=3600)
    cache.set(QUESTION, ANSWER)
    assert cache.get_many([QUESTION, PARAPHRASE]) == [ANSWER, ANSWER]
    server.run("FLUSHALL")
    assert cache.get_many([QUESTION, PARAPHRASE]) == [ANSWER, None]
    assert cache.get_or_compute(QUESTION, lambda: "new") == ANSWER
    assert cache.get(QUESTION, scope="other") is None
    assert cache.get(QUESTION, tags=["absent"]) is None
    assert cache.counters.local_hits == 2


def test_this_objects_writes_drop_every_spelling(server):
    cache = SemanticCache("faq", url=server.url, local_size=8, local_ttl=3600)
    for answer in ("one", "two"):
        cache.set(QUESTION, answer)
        assert cache.get(QUESTION.lower()) == answer
    cache.invalidate(everything=True)
    assert cache.get(QUESTION.lower()) is None


def test_a_hit_leaves_by_size_by_its_own_ttl_or_by_the_entrys(server):
    small = SemanticCache("faq", url=server.url, local_size=1, local_ttl=3600)
    brief = SemanticCache("faq", url=server.url, local_size=8, local_ttl=0.05)
    small.set_many([(QUESTION, ANSWER), (UNRELATED, ANSWER)])
    assert small.get_many([QUESTION, UNRELATED]) == [brief.get(QUESTION), ANSWER]
    server.run("FLUSHALL")
    assert small.get_many([QUESTION, UNRELATED]) == [None, ANSWER]
    eventually(lambda: brief.get(QUESTION) is None)
    small.set(QUESTION, ANSWER, ttl=0.3)
    eventually(lambda: small.get(QUESTION) is None)
