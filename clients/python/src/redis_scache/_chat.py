"""Splits a chat into the one text that may match by meaning, and all that must be the same."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ._options import GetOptions

Message = Mapping[str, Any]

# For a chat with no text of the user's, of which everything is in the scope.
_NO_QUESTION = "(no question)"


def split(
    messages: Sequence[Message], is_users: Callable[[Message], bool], settings: object
) -> tuple[str, GetOptions]:
    """The question is the last text of the last user message. The rest keeps its order."""
    rest = list(messages)
    last = max((n for n, message in enumerate(rest) if is_users(message)), default=None)
    question = None
    if last is not None:
        question, content = _take_text(rest[last].get("content"))
        rest[last] = {**rest[last], "content": content}
    if question is None:
        return _NO_QUESTION, {"context": {"settings": settings, "whole": messages}, "exact": True}
    return question, {"context": {"settings": settings, "around": rest}}


def _take_text(content: Any) -> tuple[str | None, list[Any]]:
    blocks = content if isinstance(content, list) else [content]
    blocks = [{"type": "text", "text": own} if isinstance(own, str) else own for own in blocks]
    for n, block in reversed(list(enumerate(blocks))):
        if isinstance(block, Mapping) and block.get("type") == "text":
            text = block.get("text")
            if isinstance(text, str) and text.strip():
                return text, [*blocks[:n], {**block, "text": None}, *blocks[n + 1 :]]
    return None, blocks
