"""How each objective is named and measured wherever people read it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from railnet.model.scores import Scores


@dataclass(frozen=True)
class Objective:
    """Final delay counts each train once, so it is small and reads best in minutes.

    >>> final = OBJECTIVES["final-delay"]
    >>> final.heading, final.spoken(final.of({"final_delay_s": 450}))
    ('Final delay, min', '7.5 min')
    """

    words: str
    column: str  # of the scores, the front and a sweep
    unit: str
    decimals: int
    column_per_unit: int
    units_per_hour: int

    @property
    def heading(self) -> str:
        return f"{self.words.capitalize()}, {self.unit}"

    def of(self, scores: Scores | Mapping[Any, Any]) -> float:
        """Its value, in ``unit``."""
        return float((vars(scores) if isinstance(scores, Scores) else scores)[self.column] / self.column_per_unit)

    def at_node(self, facts: Mapping[str, Any]) -> float:
        """Its value at a node of the strategy tree. A tree of format version 1 knows only weighted delay."""
        return float(facts.get("objective_h", facts["weighted_delay_h"]) * self.units_per_hour)

    def figure(self, value: float) -> str:
        return f"{value:.{self.decimals}f}"

    def spoken(self, value: float) -> str:
        return f"{self.figure(value)} {self.unit}"


OBJECTIVES = {
    "weighted-delay": Objective("weighted delay", "weighted_delay_h", "h", 2, 1, 1),
    "total-delay": Objective("total delay", "total_delay_h", "h", 2, 1, 1),
    "final-delay": Objective("final delay", "final_delay_s", "min", 1, 60, 60),
}
