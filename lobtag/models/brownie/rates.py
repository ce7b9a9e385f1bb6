"""From parameters to what a manager reads, season by season. Parameters may have replicates on a leading axis."""

from dataclasses import dataclass

import numpy as np

from ..cohorts import Returns
from ..cohorts.chances import Values, reporting_rate, starting_share
from ..stock.rates import baranov, biomass


@dataclass(frozen=True, eq=False)
class SeasonalRates:
    """`whole` marks the seasons whose fishing the model can speak for."""

    returns: Returns
    data: Values
    whole: np.ndarray
    reporting_known: bool

    def __call__(self, p: Values) -> dict[str, np.ndarray]:
        p = {name: np.asarray(value) for name, value in p.items()}
        rates = self._classical(p) if "S" in p else self._instantaneous(p)
        if "harvest_rate" in rates and np.isfinite(self.returns.catch_kg).any():
            rates["biomass"] = biomass(self.returns.catch_kg, rates["harvest_rate"])
        return rates

    @property
    def _opening(self) -> np.ndarray:
        """Each season's first period."""
        return np.searchsorted(self.returns.periods.season, self.returns.periods.seasons)

    def _total(self, by_period: np.ndarray) -> np.ndarray:
        return np.where(self.whole, np.add.reduceat(by_period, self._opening, axis=-1), np.nan)

    def captures(self, p: Values, rate: str = "F") -> np.ndarray:
        """Return the rate of capture in each period."""
        weight = self.data[f"{rate}_weight"]
        return np.where(weight > 0, p[rate][..., self.data[rate]] * weight, 0.0)

    def _instantaneous(self, p: Values) -> dict[str, np.ndarray]:
        captures, reported, retained = self.captures(p), reporting_rate(p, self.data), self.data["retained"]
        fishing, natural = self._total(captures * retained), p["M"][..., self.data["M"][self._opening]]
        extra = {"released_tag_mortality": self._total(self.captures(p, "FA"))} if "FA" in p else {}
        tag_loss = self._total(captures * (reported + (1 - reported) * retained)) + sum(extra.values())
        tag_loss = tag_loss + natural + p["shedding_rate"][..., None]
        recovery = starting_share(p, self.data)[..., None] * baranov(self._total(captures * reported), tag_loss)
        if "R" in p:
            extra["reporting_rate"] = p["R"][..., self.data["R"][self._opening]]
        return {
            "harvest_rate": baranov(fishing, fishing + natural),
            "fishing_mortality": fishing,
            "natural_mortality": natural,
            "survival": np.exp(-fishing - natural),
            "recovery_rate": recovery,
            **extra,
        }

    def _classical(self, p: Values) -> dict[str, np.ndarray]:
        """S and f belong to tags. The animals' rates follow if fishing is spread through the year."""
        tags, recovery = p["S"][..., self.data["S"]], p["f"][..., self.data["f"]]
        # The harvest rate barely depends on S, so a usual value serves in seasons that have none.
        usual = np.where(self.data["S_known"], tags, self.data["S_usual"])
        reported, retained = reporting_rate(p, self.data), self.data["retained"]
        captures = recovery / (starting_share(p, self.data)[..., None] * reported * baranov(1, -np.log(usual)))
        tag_only = p["shedding_rate"][..., None] + captures * reported * (1 - retained)
        tag_only = np.where(retained < 1, tag_only, p["shedding_rate"][..., None])
        rates = {"survival": tags * np.exp(tag_only), "recovery_rate": recovery}
        if not self.reporting_known:
            return rates
        fishing = np.where(np.isnan(tags), np.nan, captures * retained)
        return {
            "harvest_rate": baranov(captures * retained, -np.log(usual) - tag_only),
            "fishing_mortality": fishing,
            "natural_mortality": -np.log(rates["survival"]) - fishing,
            **rates,
        }
