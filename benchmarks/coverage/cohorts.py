"""The true yearly rates that the Brownie and two-size models estimate."""

import calendar

import numpy as np
import pandas as pd
from scipy.special import exprel

from lobtag.results import group_label
from lobtag.simulate import FisheryConfig, fleet
from lobtag.simulate.cohorts import CohortConfig
from lobtag.simulate.config import STEP_OF_MONTH
from lobtag.simulate.truth import truth_table

from .scenario import Truth, scored, truth_of


def yearly_truth(config: CohortConfig) -> Truth:
    """Return each year's rates."""
    fishing, natural = np.array(config.fishing), config.natural_mortality
    harvest = fishing * exprel(-fishing - natural)
    rates = {
        "fishing_mortality": fishing,
        "natural_mortality": natural,
        "harvest_rate": harvest,
        "survival": np.exp(-fishing - natural),
        "recovery_rate": config.reporting * harvest,
        "reporting_rate": config.reporting,
    }
    years = [group_label(year=config.first_year + year) for year in range(len(fishing))]
    return pd.DataFrame(rates, index=years).unstack().to_dict()


def fishery_truth(config: FisheryConfig) -> Truth:
    """Return the simulated fishery's truth, with the quantities that only the Brownie model has."""
    truth = truth_of(truth_table(config))
    for month, step in zip(calendar.month_name[1:], STEP_OF_MONTH, strict=True):
        truth["catchability", group_label(month=month)] = fleet.CATCHABILITY[step]
    # The share of standard tags, put out as a season opens, that come back within it.
    unobserved, observed = np.moveaxis(fleet.capture_rates(config), -1, 0)
    reporting, other = config.reporting_by_season[:, None, None], config.natural_mortality + config.shedding_rate
    reported = observed + reporting * unobserved
    by_area = fleet.share_taken(config, reported, reported + config.retained * (1 - reporting) * unobserved, other)
    recovered = (1 - config.tag_mortality) * config.initial_retention * np.average(by_area, 1, fleet.biomass(config)[0])
    for season, rate in enumerate(recovered):
        truth["recovery_rate", group_label(year=config.first_year + season)] = rate
    return truth | {("unmixed_catchability", ""): config.unmixed_catchability}


def scored_with_means(selected: pd.DataFrame, truth: Truth) -> pd.DataFrame:
    """Score the rows. A mean's truth is over the years that the model could estimate by itself, and so takes in."""
    own = selected[selected["estimate"].notna() & ~selected["method"].str.contains("constant reporting")]
    means = {}
    for quantity in selected["quantity"][selected["group"] == ""]:
        years = [group for name, group in truth if name == quantity and group.startswith("year") and ";" not in group]
        estimated = [year for year in years if year in set(own["group"][own["quantity"] == quantity])]
        if years:
            means[quantity, ""] = np.mean([truth[quantity, year] for year in estimated or years])
    return scored(selected, {**truth, **means})
