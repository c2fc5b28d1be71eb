"""What all file models share."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

Name = Annotated[str, Field(min_length=1, max_length=120)]
Text = Annotated[str, Field(max_length=2000)]
Level = Annotated[float, Field(ge=-2000, le=9000)]
Length = Annotated[float, Field(gt=0, le=200_000)]
Area = Annotated[float, Field(ge=0.001, le=1e7)]
Seconds = Annotated[float, Field(ge=0, le=3600)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
NonNegative = Annotated[float, Field(ge=0, le=1e12)]


class KeyProblem(ValueError):
    """Raised by a model's validator to blame one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Model(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def changed(self, **values: Any) -> Self:
        """A copy with other values, which are not validated."""
        return self.model_copy(update=values)

    def one_of(self, *keys: str, required: bool = True) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyProblem(given[1], f"says the same as {given[0]}; keep one of them")
        if required and not given:
            raise KeyProblem(keys[0], f"is missing; give one of {', '.join(keys)}")

    def needs(self, key: str, other: str) -> None:
        if getattr(self, key) is not None and getattr(self, other) is None:
            raise KeyProblem(other, f"is missing; {key} needs it")
