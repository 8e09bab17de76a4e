"""A client for scache, the semantic cache that runs inside Redis."""

from ._events import Counters
from ._failures import CacheUnavailable
from ._options import Answer, Entry
from ._replies import Case, Match, Neighbour
from ._review import Reviewed
from .asyncio import AsyncSemanticCache
from .cache import SemanticCache
from .conversations import Conversation, ConversationStore
from .embeddings import EmbeddingCache
from .tools import ToolCache

__all__ = [
    "Answer",
    "AsyncSemanticCache",
    "CacheUnavailable",
    "Case",
    "Conversation",
    "ConversationStore",
    "Counters",
    "EmbeddingCache",
    "Entry",
    "Match",
    "Neighbour",
    "Reviewed",
    "SemanticCache",
    "ToolCache",
]
