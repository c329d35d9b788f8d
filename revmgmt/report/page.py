"""Pages in one file each, with their figures and scripts inside. The templates escape all that they are given."""

from __future__ import annotations

from base64 import b64encode
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

import revmgmt
from revmgmt.report import terminal


def render(template: str, **content: Any) -> str:
    environment = Environment(
        loader=PackageLoader("revmgmt.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(money=terminal.money, percent=terminal.percent, number=terminal.number, png=_png)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(f"{template}.html").render(version=revmgmt.__version__, **content)


def _png(image: bytes) -> str:
    return f"data:image/png;base64,{b64encode(image).decode()}"
