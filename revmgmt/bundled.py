"""The configs that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent

CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
"""A wheel carries them inside the package; in a checkout they lie beside it."""
