"""The base class of the input models, and the ranges of their common quantities."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

from atlas.plant.errors import RefusedValueError


@dataclass(frozen=True)
class Ending:
    """Marks a type with the ending that a key of it would have, such as "_m". That gives the unit of a value in a
    list.
    """

    ending: str


Name = Annotated[str, Field(min_length=1, max_length=120)]
Text = Annotated[str, Field(max_length=2000)]
Level = Annotated[float, Field(ge=-2000, le=9000), Ending("_m")]
Length = Annotated[float, Field(gt=0, le=200_000)]
Area = Annotated[float, Field(ge=1e-6, le=1e7), Ending("_m2")]
Seconds = Annotated[float, Field(ge=0, le=3600), Ending("_s")]
Positive = Annotated[float, Field(gt=0, le=1e12)]
NonNegative = Annotated[float, Field(ge=0, le=1e12)]


class KeyProblem(ValueError):
    """Raised by a model's validator to report an error at one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Model(BaseModel):
    """The base of everything that a file can state. It is frozen, and refuses unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @classmethod
    def incomplete(cls, values: dict[str, Any], refused: Iterable[str]) -> Self:
        """An unvalidated model that lacks the `refused` keys, so that the rest of a faulty file can be checked."""
        model: Any = cls.model_construct(**values)
        for key in refused:
            vars(model).pop(key, None)
        return model

    if not TYPE_CHECKING:  # a visible __getattr__ would make mypy accept any attribute

        def __getattr__(self, name: str) -> Any:
            if name in type(self).model_fields:
                raise RefusedValueError(name)
            return super().__getattr__(name)

    @property
    def derived_keys(self) -> tuple[str, ...]:
        """The keys whose values follow from others, and so are not written to a file."""
        return ()

    def changed(self, **values: Any) -> Self:
        """A copy with other values, which are not validated."""
        return self.model_copy(update=values)

    def overlaid(self, over: Self) -> Self:
        """A copy with the values that `over` states in place of its own."""
        return self.changed(**{key: getattr(over, key) for key in over.model_fields_set})

    def one_of(self, *keys: str, required: bool = True) -> None:
        """Requires exactly one of the keys, or at most one if not `required`."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyProblem(given[1], f"says the same as {given[0]}; keep one of them")
        if required and not given:
            raise KeyProblem(keys[0], f"is missing; give one of {', '.join(keys)}")

    def needs(self, key: str, other: str) -> None:
        """Requires `other` wherever `key` is given."""
        if getattr(self, key) is not None and getattr(self, other) is None:
            raise KeyProblem(other, f"is missing; {key} needs it")
