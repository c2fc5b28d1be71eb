"""What a model's type annotations allow, in the terms that the reader needs."""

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
    """One alternative of an annotation."""

    kind: Any
    """float, int, bool, str, NoneType, Literal, tuple, dict or a model."""
    args: tuple[Any, ...]
    notes: tuple[Any, ...]

    def note(self, name: str) -> Any:
        """A constraint such as `ge` or `max_length`, or a union member's `tag`."""
        return next((getattr(note, name) for note in self.notes if getattr(note, name, None) is not None), None)

    @property
    def is_model(self) -> bool:
        return isinstance(self.kind, type) and issubclass(self.kind, BaseModel)

    @property
    def fixed_length(self) -> int | None:
        return len(self.args) if self.kind is tuple and self.args[-1] is not ... else None

    def allows(self, number: float) -> bool:
        return all(self.note(name) is None or holds(number, self.note(name)) for name, (holds, _) in _BOUNDS.items())

    @property
    def range(self) -> str:
        bounds = ((words, self.note(name)) for name, (_, words) in _BOUNDS.items())
        return " and ".join(f"{words} {written(bound)}" for words, bound in bounds if bound is not None)


@cache
def shapes_of(annotation: Any, notes: tuple[Any, ...] = ()) -> list[Shape]:
    if isinstance(annotation, FieldInfo):
        annotation, notes = annotation.annotation, tuple(annotation.metadata)
    origin, args = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        own = (note for arg in args[1:] for note in (arg.metadata if isinstance(arg, FieldInfo) else [arg]))
        return shapes_of(args[0], (*notes, *own))
    if origin in (Union, UnionType):
        return [shape for arg in args for shape in shapes_of(arg, notes)]
    return [Shape(origin or annotation, args, notes)]


def described(shapes: list[Shape]) -> str:
    words: list[str] = []
    for shape in shapes:
        if shape.kind is Literal:
            words += map(str, shape.args)
        elif shape.fixed_length:
            words.append(f"a list of {shape.fixed_length} values in [ ]")
        elif shape.kind is not NoneType:
            words.append(_WORDS.get(shape.kind, "a block of 'key: value'"))
    return " or ".join(dict.fromkeys(words))
