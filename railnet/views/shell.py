"""What every page shares: one file with its styles, scripts and data inside, in which users' text stays text."""

import os
import re
from functools import cache
from importlib.util import cache_from_source, find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from railnet.model.clock import spoken_clock, spoken_duration
from railnet.model.objectives import OBJECTIVES
from railnet.phrases import counted
from railnet.version import __version__
from railnet.views import palette

_TEMPLATES = Path(__file__).with_name("templates")
_JSON: dict[str, Any] = {"ensure_ascii": False, "separators": (",", ":"), "allow_nan": False, "check_circular": False}
_LIBRARIES = {"plotly": "package_data/plotly.min.js", "pyvis": "lib/vis-*/vis-network.min.js"}
_LIBRARY = re.compile(f"<!--({'|'.join(_LIBRARIES)})-->".encode())


def render(template: str, **context: object) -> str:
    """Fill a template. One that extends ``base.html`` needs ``title``; its scripts see ``data`` as ``DATA``."""
    return render_bytes(template, **context).decode()


def render_bytes(template: str, **context: object) -> bytes:
    """The same in UTF-8. A library's script takes the place of ``<!--its name-->``, which no escaped text can spell.

    It is megabytes long, so it goes in last, and is never decoded.
    """
    page = _environment().get_template(template).render(context).encode("utf-8", "replace")
    parts = _LIBRARY.split(page)
    parts[1::2] = [_library(name.decode()) for name in parts[1::2]]
    return b"".join(parts)


def script_json(data: object) -> Markup:
    """Data as a template's ``tojson`` would put it into a page."""
    return htmlsafe_json_dumps(data, **_JSON)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=_bytecode_cache(),
    )
    environment.policies["json.dumps_kwargs"] = _JSON
    environment.globals.update(inline=_inline, palette=palette, objectives=OBJECTIVES)
    environment.filters.update(clock=spoken_clock, duration=spoken_duration, count=counted)
    return environment


def _bytecode_cache() -> FileSystemBytecodeCache | None:
    """Compiling the templates takes longer than filling them, so they are kept where Python keeps this module."""
    folder = Path(cache_from_source(__file__)).parent
    return FileSystemBytecodeCache(str(folder), f"%s.{__version__}.jinja") if os.access(folder, os.W_OK) else None


@cache
def _inline(name: str) -> Markup:
    """A script or style sheet of ours."""
    return Markup((_TEMPLATES / name).read_text("utf-8"))


@cache
def _library(name: str) -> bytes:
    # Importing either package would cost more than building all the pages, and only its script is needed.
    package = find_spec(name)
    if package is None or package.origin is None:
        raise ModuleNotFoundError(f"The pages need {name}. Install it, or leave them out.", name=name)
    return max(Path(package.origin).parent.glob(_LIBRARIES[name])).read_bytes()
