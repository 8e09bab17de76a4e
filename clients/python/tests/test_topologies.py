"""Redis Cluster, shards and Sentinel."""

import pytest
import redis
import redis.asyncio
from redis_scache import SemanticCache
from servers import ANSWER, PARAPHRASE, QUESTION, UNRELATED, Server, eventually


@pytest.fixture(params=["url", "client"])
def sharded(request, open_cache, cluster):
    kind = redis.asyncio.RedisCluster if open_cache.is_async else redis.RedisCluster
    url = cluster[0].url
    link = {"url": url} if request.param == "url" else {"client": kind.from_url(url)}
    return open_cache("faq", shards=8, **link)


def test_a_scope_lives_in_one_shard_and_scopes_fill_every_node(sharded, cluster):
    for user in range(24):
        sharded.set(QUESTION, f"answer {user}", scope=f"user:{user}")
    answers = [sharded.get(PARAPHRASE, scope=f"user:{user}") for user in range(24)]
    assert answers == [f"answer {user}" for user in range(24)]
    assert [node.run("DBSIZE") > 0 for node in cluster] == [True] * 3
    stats = sharded.stats()
    assert (stats["entries"], stats["lookups"], len(stats["shards"])) == (24, 24, 8)
    assert sharded.invalidate(scope="user:3") == 1
    assert sharded.invalidate(everything=True) == 23


def test_without_a_scope_the_best_of_all_shards_answers(sharded):
    texts = [QUESTION, "How can I reset a password?", UNRELATED, "Where is my parcel?"]
    ids = sharded.set_many([(text, text) for text in texts])
    eventually(lambda: sharded.stats()["pending_vectors"] == 0)
    assert sum(shard["entries"] > 0 for shard in sharded.stats()["shards"]) >= 3
    ranked = sharded.similar(PARAPHRASE, 3)
    assert [near.query for near in ranked[:2]] == texts[:2]
    assert sharded.get(PARAPHRASE, threshold=0.5) == QUESTION
    asked = [UNRELATED, "where is my parcel", "Do you sell kettles?"]
    assert sharded.get_many(asked) == [UNRELATED, texts[3], None]
    assert sharded.get_or_compute(PARAPHRASE, pytest.fail) == QUESTION
    assert sharded.get_or_compute(asked[2], lambda: "No") == sharded.get(asked[2]) == "No"
    assert sharded.feedback(PARAPHRASE, ids[0], good=False)
    assert sharded.get(PARAPHRASE) != QUESTION
    assert sharded.delete("WHERE IS MY PARCEL")


def test_a_new_answer_replaces_the_old_for_every_spelling(sharded):
    spellings = [QUESTION, QUESTION.lower(), QUESTION.upper(), QUESTION + "?"]
    for n, spelling in enumerate(spellings):
        sharded.set(spelling, f"answer {n}")
        assert sharded.get_many(spellings) == [f"answer {n}"] * 4


def test_a_scopes_shard_is_the_one_in_the_manual(server):
    SemanticCache("faq", url=server.url, shards=1000).set(QUESTION, ANSWER, scope="123456789")
    assert server.run("SCACHE.GET", f"faq:{0xCBF43926 % 1000}", QUESTION, "SCOPE", "123456789")


def test_a_plain_client_of_a_cluster_is_a_mistake(cluster):
    with pytest.raises(TypeError, match="RedisCluster"):
        SemanticCache("faq", client=cluster[0].client, shards=8).stats()


def test_a_sentinel_client_follows_a_failover(open_cache, tmp_path):
    with (
        Server(tmp_path / "a", "repl-diskless-sync-delay 0", model=False) as primary,
        Server(tmp_path / "b", f"replicaof 127.0.0.1 {primary.port}", model=False) as replica,
    ):
        eventually(lambda: replica.client.info("replication")["master_link_status"] == "up")
        watch = [
            f"sentinel monitor main 127.0.0.1 {primary.port} 1",
            "sentinel down-after-milliseconds main 1000",
            "sentinel failover-timeout main 3000",
        ]
        with Server(tmp_path / "c", *watch, sentinel=True) as sentinel:
            kind = redis.asyncio.Sentinel if open_cache.is_async else redis.Sentinel
            client = kind([("127.0.0.1", sentinel.port)]).master_for("main")
            cache = open_cache("faq", client=client, cooldown=0.1)
            assert cache.set(QUESTION, ANSWER)
            eventually(lambda: replica.run("SCACHE.GET", "faq", QUESTION))
            eventually(lambda: sentinel.run("SENTINEL", "REPLICAS", "main"))
            primary.kill()
            assert cache.get_or_compute(UNRELATED, lambda: "Nine") == "Nine"
            eventually(lambda: cache.set(UNRELATED, "Nine"))
            assert cache.get(QUESTION) == ANSWER
