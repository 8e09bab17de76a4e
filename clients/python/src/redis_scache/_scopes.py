"""Turns what a call depends on into text that is equal only for equal values."""

import json
from collections.abc import Mapping
from hashlib import sha256


def to_bytes(text: str | bytes) -> bytes:
    if isinstance(text, bytes):
        return text
    if not isinstance(text, str):
        raise TypeError(f"expected str or bytes, not {type(text).__name__}")
    # Half of a surrogate pair is for the server to refuse, like any other invalid text.
    return text.encode(errors="surrogatepass")


def digest(text: str | bytes) -> str:
    return sha256(to_bytes(text)).hexdigest()


def canonical(value: object) -> str:
    """JSON that does not depend on the order of keys."""
    return json.dumps(_plain(value), sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        # JSON would make one key of 1 and "1".
        if not all(isinstance(key, str) for key in value):
            raise TypeError("the keys of a mapping must be str")
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def faithful_json(value: object) -> str | None:
    """None unless reading the JSON gives the value back."""
    try:
        text = json.dumps(value, separators=(",", ":"), ensure_ascii=False)
        text.encode()
    except (TypeError, ValueError):
        return None
    return text if json.loads(text) == value else None
