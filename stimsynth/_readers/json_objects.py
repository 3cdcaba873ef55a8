"""Finding a table wherever a JSON file has put it."""

from collections.abc import Iterator, Mapping
from typing import Any


def json_objects(content: Any) -> Iterator[dict[str, Any]]:
    """Every JSON object, outermost first, with `couplingMap` and `coupling_map` spelled alike."""
    pending = [content]
    for item in pending:
        if isinstance(item, Mapping):
            yield {key.lower().replace("_", ""): value for key, value in item.items()}
            pending.extend(item.values())
        elif isinstance(item, list):
            pending.extend(item)
