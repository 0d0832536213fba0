"""Ranges that span many powers of ten. Most of such a range gives one and the same output."""

from collections.abc import Sequence

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.studies.fitting.ranges import FEWEST_INTEGERS, Free, places_of, values_at

_POWERS = [power for power in range(-10, 11) if power]
#: A share of a range that is too small for the search to find its way about in.
_CRAMPED = 0.02
#: A score that is below this share of another is seldom so by luck.
BETTER = 0.7


def at_first(free: Free) -> Free:
    """A linear range from about 0 is searched on a log scale in all but its lowest hundredth.

    Rates make up for one another by their ratios. Equally good values then lie on a straight line,
    which a quadratic surface can follow. On a curved one it stops short, with narrow intervals.
    """
    if free.log or free.low < 0 or not free.is_wide:
        return free
    return free._replace(knee=max(free.high / 100, FEWEST_INTEGERS * free.integer))


def ladder(free: Sequence[Free], place: Floats) -> list[Floats]:
    """Places whole powers of ten from this one: in each wide range, and in all of them together.

    Together, since rates that are all too fast give the right equilibrium, and then neither
    can be made better alone.
    """
    wide, values, places = [each for each in free if each.is_wide], values_at(free, place), []
    for group in [[each] for each in wide] + [wide] * (len(wide) > 1):
        for power in _POWERS:
            moved = values | {each.name: values[each.name] * 10.0**power for each in group}
            if all(each.low <= moved[each.name] <= each.high for each in group):
                places.append(places_of(free, moved))
    return places


def stretched(free: Sequence[Free], places: Floats, scores: Floats) -> tuple[Free, ...]:
    """With more room near 0, in each linear range that has the best of these trials there."""
    found = list(free)
    for i, each in enumerate(free):
        is_cramped = np.abs(places[:, i] - each.place(each.least)) < _CRAMPED
        is_needed = scores.min() < BETTER * scores[~is_cramped].min(initial=np.inf)
        if each.is_wide and not each.log and is_needed:
            # The largest value that fits about as well, since below it nothing may change.
            good = places[is_cramped & (scores <= 3 * scores.min()), i]
            found[i] = each._replace(knee=max(abs(each.value(at)) for at in good) or each.knee)
    return tuple(found)
