"""Names and numbers as the shedding page writes them."""

from ...models.shedding import LossFit, Rates, Shedding
from ...results import Estimate
from ..labels import capitalised, group_words
from ..numbers import interval, number, series


def shown(row: Estimate, as_percent: bool = False) -> str:
    """Return an estimate with its interval, or a value that the model assumes."""
    if row.method == "assumed by the model":
        return f"{number(row.estimate, decimals=0)} (assumed)"
    return interval(row.estimate, row.lower, row.upper, as_percent=as_percent)


def fit_label(fit: LossFit, result: Shedding) -> str:
    """Name the returns behind a fit, and mark the fit if it is doubtful."""
    whole = f"{series(result.chosen_trials)} (chosen)" if result.chosen_trials else "all returns"
    return capitalised(group_words(fit.group, whole)) + (" (doubtful fit)" if fit.fit.doubts else "")


def line_label(line: Rates) -> str:
    """Name the animals behind a line."""
    return capitalised(group_words(line.group, "all animals"))
