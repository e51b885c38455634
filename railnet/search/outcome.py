"""What a method hands over, before it is put into words."""

from __future__ import annotations

from dataclasses import dataclass

from railnet.errors import NoPlanError
from railnet.model.settings import SearchReport
from railnet.phrases import counted
from railnet.search.walker import Leaf, Walker


@dataclass(frozen=True)
class Front:
    section: str  # empty for the whole network
    leaves: list[Leaf]
    chosen: int | None  # place in `leaves`
    first_number: int = 1


@dataclass(frozen=True)
class Outcome:
    walker: Walker
    fronts: list[Front]
    plans: list[Leaf]  # legal on the whole network
    chosen: int  # place in `plans`
    report: SearchReport
    notes: tuple[str, ...] = ()


def over_the_limit(max_affected: int, least_found: int) -> NoPlanError:
    return NoPlanError(
        f"No plan was found that affects at most {counted(max_affected, 'train')}; "
        f"the least count found is {least_found}. Raise the limit on affected trains to {least_found}, "
        "or give the search a larger budget."
    )
