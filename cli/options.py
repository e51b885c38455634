"""Arguments that several commands take."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

NetworkFolder: TypeAlias = Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else on standard output.")]
NoHtml: TypeAlias = Annotated[bool, typer.Option("--no-html", help="Skip the three pages.")]
