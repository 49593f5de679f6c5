"""The base of what the API takes and gives. Ubuntu 24.04 has pydantic 1, and pip has 2."""

from typing import Any

import pydantic

IS_PYDANTIC_1 = pydantic.VERSION.startswith("1.")


def _allow_null(schema: dict[str, Any], model: Any) -> None:
    """pydantic 1 does not say in a schema that a field may be null."""
    for name, field in model.__fields__.items():
        if field.allow_none:
            schema["properties"][name] = {"anyOf": [schema["properties"][name], {"type": "null"}]}


class Model(pydantic.BaseModel):
    if IS_PYDANTIC_1:

        class Config:
            schema_extra = staticmethod(_allow_null)


class Body(Model, extra="forbid"):  # so that a misspelt field is not passed over
    pass
