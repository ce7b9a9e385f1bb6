"""Simulated fisheries that do ordinary things, and the stock models fitted to them as a study would fit them."""

from dataclasses import replace

import pandas as pd

from lobtag.models import brownie, ibm
from lobtag.models.inputs import TagInputs
from lobtag.simulate import FisheryConfig, Paperwork, simulate_fishery
from lobtag.tables import from_frames

PLAIN = FisheryConfig(
    areas=1, releases=6000, years=4, release_years=4, tagging_months=(1,), undersized=0, fishing=1.4, retained=1,
    initial_retention=1, shedding_rate=0, tag_mortality=0, reporting=0.5, observer_share=0, recreational=0,
    double_tagged=0, marked=0, rewards=(), caged=0, planted=0,
)  # fmt: skip
SHORT = {"open_months": (10, 11), "fishing": 2.5}
FATELESS = Paperwork(blank_fates=1, retained_years=0)
RULES = {
    "gauge": pd.DataFrame({"start": ["2016-01-01"], "legal_size_mm": [82]}),
    "notched": pd.DataFrame({"sex": ["F"], "protected": [0.8], "lasting": ["yes"]}),
}
# What the fishery does, and what the study says of it.
FEATURES = {
    "control": ({}, {}),
    "part season": ({"files": Paperwork(last_month="2017-04")}, {}),
    "part season, no effort": ({"files": Paperwork(last_month="2017-07", effort=None, catch=None)}, {}),
    "mistyped years": ({"files": Paperwork(mistyped_years=3, effort=None, catch=None)}, {}),
    "put back and reported": ({"retained": 0.6, "files": Paperwork(retained_years=0)}, {}),
    "more put back lately": ({"retained_by_season": (1, 0.9, 0.9, 0.5), "files": Paperwork(retained_years=0)}, {}),
    "few fates": ({"retained": 0.6, "files": Paperwork(retained_years=0, blank_fates=0.9)}, {}),
    "no fates": ({"retained": 0.6, "files": FATELESS}, {"retained": 0.6}),
    "only landed reported": ({"retained": 0.6, "put_back_reporting": 0}, {"retained": 0.6}),
    "only landed reported, no fates": (
        {"retained": 0.6, "put_back_reporting": 0, "files": FATELESS}, {"retained": 0.6, "put_back_reported": False},
    ),
    "only observers report put-backs": ({"retained": 0.6, "put_back_reporting": 0, "observer_share": 0.2}, {}),
    "blank retained cells": ({"retained": 0.6, "files": Paperwork(blank_fates=1, retained_years=3)}, {}),
    "protected females": ({"protected_females": 0.8, "files": Paperwork(retained_years=0)}, {}),
    "protected females, unreported": (
        {"protected_females": 0.8, "put_back_reporting": 0, "files": Paperwork(retained_years=0)}, {"rules": "notched"},
    ),
    "protected females, unreported and unstated": (
        {"protected_females": 0.8, "put_back_reporting": 0}, {},
    ),
    "undated": ({"observer_share": 0.1, "files": Paperwork(undated=0.25)}, {}),
    "observers without effort": ({"observer_share": 0.25, "files": Paperwork(observer_effort=False)}, {}),
    "effort gaps": ({"files": Paperwork(effort_gaps=("2015-02", "2017-02", "2017-03", "2017-12"))}, {}),
    "short season, yearly totals": (SHORT | {"files": Paperwork(effort="year", catch="year")}, {}),
    "short season, catch only": (SHORT | {"files": Paperwork(effort=None)}, {}),
    "short season, stated": (
        SHORT | {"files": Paperwork(effort="year", catch=None)}, {"open_season": ["10-01", "11-30"]},
    ),
    "tagged mid-season, no totals": ({"tagging_months": (7,), "files": Paperwork(effort=None, catch=None)}, {}),
    "new-year season": (
        {"open_months": (12, 1, 2, 3), "season_month": 11, "tagging_months": (11,)}, {"season_start": "11-01"},
    ),
    "reward raised": ({"standard_rewards": (5, 5, 10)}, {}),
    "reward little above the standard": ({"standard_rewards": (5,), "rewards": ((10, 0.4, 0.2),)}, {}),
    "high reward not enough": ({"rewards": ((50, 0.4, 0.3),)}, {}),
    "undersized escape": ({"undersized": 0.5}, {}),
    "undersized caught": ({"undersized": 0.5, "undersized_catchability": 0.5}, {}),
    "undersized caught, some legal put back": ({"undersized": 0.5, "undersized_catchability": 1, "retained": 0.7}, {}),
    "maximum size": ({"maximum_size_mm": 95, "put_back_reporting": 0}, {"maximum_size_mm": 95}),
    "raised gauge": ({"raised_gauge": (2016, 82)}, {"rules": "gauge"}),
    "several at once": (
        {
            "open_months": (3, 4, 5, 6, 7), "retained": 0.7, "standard_rewards": (5, 10), "undersized": 0.3,
            "observer_share": 0.15,
            "files": Paperwork("2017-04", 1, 0.1, retained_years=0, observer_effort=False, effort_gaps=("2016-04",)),
        },
        {},
    ),
}  # fmt: skip


def study(seed=1, rules=None, **features):
    fishery = simulate_fishery(replace(PLAIN, **features), seed)
    tables = {name: table for name, table in fishery.tables.items() if name != "double_tags"}
    return fishery, from_frames(tables | ({} if rules is None else {"rules": rules}))


def fit_brownie(data, models=None, reporting=0.5, **settings):
    plan, assumed = brownie.plan(data, models), brownie.Assumptions(TagInputs.of(1, 0, 0, reporting))
    returns = brownie.read_returns(data, plan, **{"legal_size_mm": 76} | settings)
    return brownie.assess(brownie.fit_models(returns, plan.models[:1], assumed), assumed)


def fit_ibm(data, reporting=0.5, **settings):
    records = ibm.prepare(data, ibm.Settings(**{"legal_size_mm": 76} | settings))
    return ibm.fit_ibm(records, TagInputs.of(1, 0, 0, reporting), reporting_given=True)


def fitted(name, seed=1, **changes):
    """Return a feature's fishery, and each model that its files allow."""
    features, settings = FEATURES[name]
    settings = dict(settings)
    fishery, data = study(seed, RULES.get(settings.pop("rules", None)), **features | changes)
    fits = {"brownie": fit_brownie} | ({"ibm": fit_ibm} if data.has("effort") else {})
    return fishery, {model: fit(data, **settings) for model, fit in fits.items()}


def latest(result):
    """Return the harvest rate of the last whole season."""
    rows = result.selected.dropna(subset="estimate")
    return rows[(rows["quantity"] == "harvest_rate") & rows["group"].str.fullmatch(r"year=\d+")].iloc[-1]


def cautions(result):
    return {check.check: check.remedy for check in result.checks() if check.verdict != "pass"}
