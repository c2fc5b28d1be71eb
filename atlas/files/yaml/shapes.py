"""The types and ranges that a model's annotations allow for each key."""

import operator
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from atlas.files.numbers import written

_BOUNDS = {
    "gt": (operator.gt, "above"),
    "ge": (operator.ge, "at least"),
    "lt": (operator.lt, "below"),
    "le": (operator.le, "at most"),
}
_WORDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text", tuple: "a list in [ ]"}


class Shape(NamedTuple):
    """One type that a key may have, with its constraints. A union has one shape for each member."""

    kind: Any
    """float, int, bool, str, NoneType, Literal, tuple, dict or a model."""
    args: tuple[Any, ...]
    metadata: tuple[Any, ...]

    def constraint(self, name: str) -> Any:
        """A constraint such as `ge` or `max_length`, or a union member's `tag`."""
        return next((getattr(item, name) for item in self.metadata if getattr(item, name, None) is not None), None)

    @property
    def is_model(self) -> bool:
        return isinstance(self.kind, type) and issubclass(self.kind, BaseModel)

    @property
    def fixed_length(self) -> int | None:
        return len(self.args) if self.kind is tuple and self.args[-1] is not ... else None

    def allows(self, number: float) -> bool:
        return all(
            self.constraint(name) is None or holds(number, self.constraint(name))
            for name, (holds, _) in _BOUNDS.items()
        )

    @property
    def range(self) -> str:
        bounds = ((words, self.constraint(name)) for name, (_, words) in _BOUNDS.items())
        return " and ".join(f"{words} {written(bound)}" for words, bound in bounds if bound is not None)


@cache
def shapes_of(annotation: Any, metadata: tuple[Any, ...] = ()) -> list[Shape]:
    if isinstance(annotation, FieldInfo):
        annotation, metadata = annotation.annotation, tuple(annotation.metadata)
    origin, args = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        own = (item for arg in args[1:] for item in (arg.metadata if isinstance(arg, FieldInfo) else [arg]))
        return shapes_of(args[0], (*metadata, *own))
    if origin in (Union, UnionType):
        return [shape for arg in args for shape in shapes_of(arg, metadata)]
    return [Shape(origin or annotation, args, metadata)]


def described(shapes: list[Shape]) -> str:
    """What a key accepts, in words: 'a number or a list of 2 values in [ ]'."""
    words: list[str] = []
    for shape in shapes:
        if shape.kind is Literal:
            words += map(str, shape.args)
        elif shape.fixed_length:
            words.append(f"a list of {shape.fixed_length} values in [ ]")
        elif shape.kind is not NoneType:
            words.append(_WORDS.get(shape.kind, "a block of 'key: value'"))
    return " or ".join(dict.fromkeys(words))
