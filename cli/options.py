"""Arguments that several commands take, and reading them so that all their problems are reported together."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from railnet import InputError

NetworkFolder: TypeAlias = Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else on standard output.")]
NoHtml: TypeAlias = Annotated[bool, typer.Option("--no-html", help="Skip the three pages.")]


@contextmanager
def noting(problems: list[str]) -> Iterator[None]:
    """Add the problems of a failing step to a list, and go on to the next step."""
    try:
        yield
    except InputError as error:
        problems += error.problems
