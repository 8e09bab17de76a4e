"""Retrieval that pays its embedding provider once for each text."""

import os
import re
from zlib import crc32

from redis_scache import EmbeddingCache

embeddings = EmbeddingCache(url=os.environ.get("SCACHE_URL", "redis://127.0.0.1"))
PROVIDER = "example:words-v1"
DOCUMENTS = ["A refund takes five days.", "Shipping is free.", "Reset a password in Settings."]


@embeddings(provider=PROVIDER)
def embed(texts: list[str]) -> list[list[float]]:
    """Call your provider here. This one only notes which words a text has."""
    print(f"The provider embeds {len(texts)}.")
    places = [
        {crc32(word.encode()) % 512 for word in re.findall(r"\w+", text.lower())} for text in texts
    ]
    return [[(n in own) / len(own) ** 0.5 for n in range(512)] for own in places]


def retrieve(question: str) -> str:
    query, *vectors = embed([question, *DOCUMENTS])
    scores = [sum(a * b for a, b in zip(query, vector, strict=True)) for vector in vectors]
    return DOCUMENTS[scores.index(max(scores))]


embeddings.invalidate(PROVIDER)
for question in ("When do I get a refund?", "Is shipping free?", "When do I get a refund?"):
    print(question, "->", retrieve(question))
