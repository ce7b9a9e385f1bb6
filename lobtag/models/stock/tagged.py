"""Whether the tagged animals stand for the stock that is fished: by area, and by size."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import stats

from ...inference.verdicts import judge
from ...results import Check
from ...tables.calendar import YEAR_DAYS
from .stated import READ, Fact, concern, named, off_by

_FEW, _ENOUGH = 5, 10  # returns
_MATERIAL, _GRAVE = 0.04, 0.2  # shares by which the harvest rate is off
_MOST_UNTAGGED = 0.1  # of the catch
_UNEVEN = 0.01
_UNEVEN_SIZES = 4  # standard errors, as many cuts are tried


def with_fates(releases: pd.DataFrame, returns: pd.DataFrame) -> pd.DataFrame:
    """Add whether each animal came `back` within a year, and the area in which it was ever `found`."""
    first = returns.drop_duplicates("animal").set_index("animal").reindex(releases["animal"]).set_axis(releases.index)
    found = first["area"].fillna(first["release_area"])
    return releases.assign(back=first["liberty_days"] <= YEAR_DAYS, found=found, returned=first["liberty_days"].notna())


def unfished_areas(tags: pd.DataFrame, landed: pd.Series) -> tuple[str, ...]:
    """Return the areas with releases and no fishery. `landed` is the catch, or else effort, of those that have any."""
    by_area, tabled = tags.groupby("area")["returned"].agg(["size", "sum"]), tags["area"].isin(landed.index).any()
    elsewhere = (tags["returned"].sum() - by_area["sum"]) / (len(tags) - by_area["size"]).clip(lower=1)
    due, from_there = elsewhere * by_area["size"], tags["found"].value_counts().reindex(by_area.index, fill_value=0)
    if tabled:
        idle = ~by_area.index.isin(landed.index) & ((from_there <= 0.1 * due) | (by_area["sum"] < due / 2))
    else:
        idle = (from_there == 0) & (by_area["sum"] < 0.1 * due) & (due >= 2 * _ENOUGH)
    return tuple(by_area.index[idle & (due > 0)])


@dataclass(frozen=True, eq=False)
class Spread:
    """How the tags lie among the areas.

    `stock` is each area's share of the stock, if the tags are spread unlike it, which puts an unweighted harvest rate
    off by `effect`. Weights mend that if they are `weighable`. `untagged` areas land the share `missed` of the catch.
    """

    stock: pd.Series | None = None
    effect: float = 0.0
    weighable: bool = False
    untagged: tuple[str, ...] = ()
    missed: float = 0.0
    rates: pd.Series = field(default_factory=pd.Series)

    @classmethod
    def of(cls, tags: pd.DataFrame, landed: pd.Series) -> "Spread":
        """An area's stock is in proportion to its catch over the share of its tags that came back within a year."""
        by_area = tags.groupby("area")["back"].agg(["size", "sum"]).query(f"sum >= {_ENOUGH} and size > sum")
        rates, shares = by_area["sum"] / by_area["size"], landed / landed.sum()
        found = tags["found"].value_counts().reindex(shares.index, fill_value=0)
        bare = shares[(found < _FEW) & (shares * found.sum() >= _ENOUGH)]
        missed = {"untagged": tuple(bare.index), "missed": float(bare.sum())}
        counts = [by_area["sum"], by_area["size"] - by_area["sum"]]
        if len(rates) < 2 or stats.chi2_contingency(counts)[1] > _UNEVEN:
            return cls(**missed)  # type: ignore[arg-type]
        stock = (shares / rates).dropna()
        if len(stock) < 2:
            uneven = np.sqrt(np.cov(rates, aweights=by_area["size"], ddof=0)) > 0.25 * np.average(
                rates, weights=by_area["size"]
            )
            return cls(None, np.nan if uneven else 0.0, rates=rates, **missed)  # type: ignore[arg-type]
        stock, recent = stock / stock.sum(), tags[tags["season"] >= tags["season"].max() - 1]
        effects = [
            rows["area"].map(rates).mean() / (stock @ rates[stock.index]) - 1 for _, rows in recent.groupby("season")
        ]
        effect = float(np.nan_to_num(max(effects, key=abs)))
        latest = recent["area"][recent["season"] == recent["season"].max()].unique()
        weighable = (
            shares[shares.index.isin(latest) & shares.index.isin(stock.index)].sum() >= 1 - _MOST_UNTAGGED - bare.sum()
        )
        material = abs(effect) > _MATERIAL
        return cls(stock if material else None, effect * material, bool(weighable), rates=rates, **missed)  # type: ignore[arg-type]

    def weights(self, animals: pd.DataFrame) -> np.ndarray:
        """Weight each season's releases to the stock. They add up to the number of unweighted tags that are as good."""
        if self.stock is None or not self.weighable:
            return np.ones(len(animals))
        seasons = animals["season"]
        own = animals["area"].map(self.stock).astype(float) / animals.groupby(["season", "area"])["area"].transform(
            "size"
        )
        own = own.fillna(own.groupby(seasons).transform("mean")).fillna(1.0)
        return (own * own.groupby(seasons).transform("sum") / (own**2).groupby(seasons).transform("sum")).to_numpy()

    def facts(self, by_area: bool, weighted: bool) -> list[Fact]:
        """Say how areas count, if it matters."""
        how = (
            "each has its own rate"
            if by_area
            else "so they are weighted"
            if weighted and self.weighable
            else "unweighted"
        )
        return [] if self.stock is None else [Fact("Areas", f"tags are spread unlike the stock; {how}", READ)]

    def checks(self, by_area: bool, weighted: bool) -> list[Check]:
        """Flag catch that no tag speaks for, and tags spread unlike the stock in a model that cannot allow for it."""
        found: list[Check] = []
        if self.untagged:
            remedy = (
                f"Hardly a tag came back from {named(f'area {area}' for area in self.untagged)}, where "
                f"{self.missed:.0%} of the fishing is. The harvest rate is that of the tagged areas, and the rest "
                "could be fished much harder or more lightly. Tag there, or give advice for the tagged areas only."
            )
            sound, name = self.missed <= _MOST_UNTAGGED, "Share of the fishing in areas without tags"
            found.append(
                concern(judge(name, self.missed, f"below {_MOST_UNTAGGED}", sound, remedy, grave=self.missed > 0.3))
            )
        if self.effect != 0 and not by_area and not (weighted and self.weighable):
            rates = (
                f"from {self.rates.min():.0%} in area {self.rates.idxmin()} to {self.rates.max():.0%} in area "
                f"{self.rates.idxmax()}"
            )
            harm = (
                "Without catch by area they cannot be weighted, so the harvest rate leans to where most tags went."
                if self.stock is None
                else f"The tags are spread unlike the stock, which makes the harvest rate {off_by(self.effect)}."
            )
            remedy = (
                f"The share of tags returned within a year runs {rates}. {harm} Give catch and effort by area and use "
                "the individual-based model, or spread the tags like the stock."
            )
            check = judge("Tags are spread like the stock", "no", "yes", False, remedy, grave=abs(self.effect) > _GRAVE)
            found.append(concern(check, self.effect))
        return found


def size_checks(tags: pd.DataFrame) -> list[Check]:
    """Look for small or large animals that are taken as legal but seldom come back, as under a limit left unstated."""
    tags = tags.assign(due=tags.groupby("season")["back"].transform("mean")).dropna(subset="length_mm")
    found: list[Check] = []
    for setting, side in (("legal_size_mm", "under"), ("maximum_size_mm", "over")):
        rows = tags.sort_values("length_mm", ascending=side == "under")
        back, due = rows["back"].cumsum().to_numpy(), rows["due"].cumsum().to_numpy()
        if not len(rows) or back[-1] < 5 * _ENOUGH:
            continue
        due = due * back[-1] / due[-1]
        shortfall = (due - back) / np.sqrt(due * (1 - due / back[-1]) + 1)
        cut = shortfall[: int(0.7 * len(rows))].argmax()
        rest = (back[-1] - back[cut]) / (due[-1] - due[cut])
        ratio, effect, size = back[cut] / due[cut] / rest, 1 / rest - 1, rows["length_mm"].iloc[cut]
        if shortfall[cut] > _UNEVEN_SIZES and ratio < 0.7 and effect < -_MATERIAL:
            remedy = (
                f"Animals released {side} {size:.0f} mm came back {1 - ratio:.0%} less often than the rest. If they "
                f"may not be landed, the harvest rate of those that may is {off_by(effect)}. Check {setting} under "
                "[common]."
            )
            name = f"Animals {side} {size:.0f} mm come back like the rest"
            found.append(
                concern(
                    judge(name, round(ratio, 2), "near 1", False, remedy, grave=effect < -_GRAVE and ratio < 0.5),
                    effect,
                )
            )
    return found
