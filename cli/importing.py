"""``railnet import``: a network from a published timetable."""

from __future__ import annotations

import shlex
import textwrap
from pathlib import Path
from typing import Annotated

import typer

import railnet

from .console import counted, heading, plain, progress_bar, say
from .garbage import collecting_seldom
from .options import option

_MOST_SHOWN = 15


def import_command(
    source: Annotated[Path, typer.Argument(help="A GTFS zip or folder, a CSV or xlsx table, or a .pyetgr diagram.")],
    out: Annotated[Path, option("NETWORK", "The folder for the network.")],
    date: Annotated[str | None, option("YYYY-MM-DD", "The service day. By default the one with most trains.")] = None,
    stations: Annotated[
        Path | None, option("FILE", "A table of stations: ids, names, coordinates, tracks, shared.")
    ] = None,
    sections: Annotated[
        Path | None,
        option("FILE", "A sections.csv to clip to, with any of single, lines, max_trains. By default inferred."),
    ] = None,
    route: Annotated[
        list[str] | None,
        option("NAME", "Only this route, whatever its type, or all of one type: rail. May be repeated."),
    ] = None,
    column: Annotated[
        list[str] | None, option("ROLE=HEADING", "A table's own heading, such as train=Zug. May be repeated.")
    ] = None,
    ignore: Annotated[
        list[str] | None, option("PART", "A table's heading, sheet, file, row or cell to pass over. May be repeated.")
    ] = None,
    times: Annotated[
        str | None, option("FORM", "How a table writes its times: 24h, 12h, fraction, minutes or seconds.")
    ] = None,
    encoding: Annotated[str | None, option("NAME", "A table's encoding, such as cp949. By default inferred.")] = None,
) -> None:
    """Make a network from a published timetable.

    Lines, tracks, passing times and links are inferred where the source lacks them. Published departures
    never change. A train that cannot be fitted is left out, with the reason.
    """
    columns = _columns(column or [])
    with collecting_seldom(), progress_bar() as progress:
        progress(f"Importing {source}", None)
        imported = railnet.import_network(
            source,
            out=out,
            date=date,
            stations=stations,
            sections=sections,
            routes=route or (),
            columns=columns,
            ignore=ignore or (),
            times=times,
            encoding=encoding,
        )
    _print_report(imported)
    say()
    say(
        f"Saved in {out}, with the full report in import-report.txt and a map in import-map.html. To try a disturbance:"
    )
    # Printed apart from say(), whose wrapping would break a command that is meant to be copied.
    typer.echo(f"  {_example(imported.network, out)}")


def _columns(options: list[str]) -> dict[str, str]:
    if faulty := [option for option in options if not all(option.partition("="))]:
        raise railnet.InputError(*(f"--column is '{text}'. Write it as ROLE=HEADING: train=Zug." for text in faulty))
    columns: dict[str, str] = {}
    for role, title in (text.split("=", 1) for text in options):
        if columns.setdefault(role, title) != title:
            raise railnet.InputError(f"--column gives '{role}' two headings. Keep one; --ignore passes over several.")
    return columns


def _print_report(imported: railnet.Imported) -> None:
    say(imported.headline, "bold")
    if imported.doubts:
        heading("Check first")
        for sentence in imported.doubts:
            say(sentence, lead="  - ")
    if imported.outside:
        say(f"Not on the sections: {counted(len(imported.outside), 'train')}")
    if imported.left_out:
        heading(f"Left out: {counted(len(imported.left_out), 'train')}")
        reasons = list(imported.left_out.items())
        for train, reason in reasons[:_MOST_SHOWN]:
            say(f"{train}: {reason}", lead="  - ")
        if rest := [train for train, _ in reasons[_MOST_SHOWN:]]:
            say(f"For the reasons that the full report gives: {', '.join(rest)}", lead="  - ")
    heading("Assumed")
    for sentence in imported.assumptions:
        say(sentence, lead="  - ")
    if imported.unused:
        heading("Not used")
        for sentence in imported.unused[:_MOST_SHOWN]:
            say(textwrap.shorten(sentence, 300, placeholder=" ..."), lead="  - ")
        if len(imported.unused) > _MOST_SHOWN:
            say(f"{len(imported.unused) - _MOST_SHOWN:,} more, in the full report", lead="  - ")


def _example(network: railnet.Network, out: Path) -> str:
    """A blockage of the busiest segment, just as its middle train is due."""
    start, end, _ = max(network.graph.edges(data=True), key=lambda edge: edge[2]["trains"])
    calls, following = network.timetable, network.timetable.groupby("train")["station"].shift(-1)
    departures = sorted(calls["departure_s"][(calls["station"] == start) & (following == end)].tolist())
    hours, minutes = divmod(departures[len(departures) // 2] // 60, 60)
    blockage = [
        "--block",
        *(network.spoken_stations[station] for station in (start, end)),
        "--at",
        f"{hours:02d}:{minutes:02d}",
        "--minutes",
        "20",
    ]
    return plain(shlex.join(["railnet", "reschedule", str(out), *blockage, "--out", "result"]))
