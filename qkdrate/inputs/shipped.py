"""The configs that come with qkdrate."""

from os import PathLike
from pathlib import Path

from qkdrate.errors import InputError
from qkdrate.schema.spelling import suggestion

# Inside an installed package, or beside it in a checkout.
_PACKAGE = Path(__file__).parents[1]
SHIPPED_FOLDER = (_PACKAGE if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent) / "configs"


def shipped_configs() -> dict[str, Path]:
    """Their files by name."""
    return {path.stem: path for path in sorted(SHIPPED_FOLDER.glob("*.yaml"))}


def shipped_profiles() -> dict[str, Path]:
    """The loss profiles that they name, by file name."""
    return {path.name: path for path in sorted(SHIPPED_FOLDER.glob("*.csv"))}


def shipped_config(name: str, problem: str = "is not a shipped config") -> Path:
    """The file of the shipped config `name`."""
    configs, wanted = shipped_configs(), name.lower().replace("_", "-")
    if wanted not in configs:
        raise InputError(f"{name}: {problem}; {suggestion(wanted, configs)}")
    return configs[wanted]


def find_config(name: str | PathLike[str]) -> Path:
    """The user's file of this name if there is one, or else the shipped config."""
    path = Path(name)
    if not isinstance(name, str) or path.name != name or (path.exists() and not path.is_dir()):
        return path
    return shipped_config(name, "is neither a file nor a shipped config")
