"""Where the shipped plants, variants and templates are, in a checkout or in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).parent


def shipped(folder: str) -> Path:
    installed = PACKAGE / "shipped" / folder
    return installed if installed.is_dir() else PACKAGE.parent / folder


def yaml_files(folder: Path) -> list[Path]:
    """The YAML files of a folder, without the hidden and lock files that editors leave."""
    files = folder.iterdir() if folder.is_dir() else ()
    return sorted(f for f in files if f.suffix.lower() in (".yaml", ".yml") and not f.name.startswith((".", "~")))
