"""A set of cuts: inequalities on the trains' paths, beside the capacities, that every legal plan keeps."""

from typing import NamedTuple

import numpy as np

from railnet.model.calls import Floats, Ints
from railnet.search.exact.paths import CutTerm
from railnet.search.tables import Table, joined


class Cuts(NamedTuple):
    """The terms of each cut may add up to its limit. The recent paths are over that by ``excess``."""

    terms: Table[CutTerm]
    limits: Floats
    excess: Floats


def united(cuts: Cuts, others: Cuts) -> Cuts:
    terms = joined([cuts.terms, others.terms])
    terms["cut"][len(cuts.terms) :] += len(cuts.limits)
    return Cuts(terms, np.r_[cuts.limits, others.limits], np.r_[cuts.excess, others.excess])


def chosen(cuts: Cuts, numbers: Ints) -> Cuts:
    """The cuts with these rising numbers."""
    terms = cuts.terms[np.isin(cuts.terms["cut"], numbers)]
    terms["cut"] = numbers.searchsorted(terms["cut"])
    return Cuts(terms, cuts.limits[numbers], cuts.excess[numbers])
