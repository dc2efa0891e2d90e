from dataclasses import fields, is_dataclass
from typing import Any


def to_json(result: Any) -> Any:
    if is_dataclass(result):
        return {each.name: to_json(getattr(result, each.name)) for each in fields(result)}
    if isinstance(result, dict):
        return {key: to_json(value) for key, value in result.items()}
    if isinstance(result, list | tuple):
        return [to_json(value) for value in result]
    return result
