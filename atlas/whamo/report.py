"""What an import tells its user."""

from dataclasses import dataclass, field


@dataclass
class Report:
    warnings: list[str] = field(default_factory=list)  # where the file may not say what its author meant
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def extend(self, other: "Report") -> None:
        for own, more in zip(vars(self).values(), vars(other).values(), strict=True):
            own += [text for text in dict.fromkeys(more) if text not in own]


def listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
