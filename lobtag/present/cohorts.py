"""What the Brownie and two-size pages both show: cohorts, residuals, and estimates season by season."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..results import parse_group
from . import fits
from .figures import COLOURS, GREY, Figure, percent_axis, subplots, thousands_axis, year_axis
from .labels import capitalised
from .numbers import MISSING, count, interval, number, percent, plural
from .table import Table
from .text import Text, paragraphs, text

if TYPE_CHECKING:
    from ..models.cohorts import Comparison, Returns

TITLES = {
    "harvest_rate": "Harvest rate",
    "biomass": "Legal biomass (t)",
    "fishing_mortality": "F (per year)",
    "natural_mortality": "M (per year)",
    "released_tag_mortality": "FA (per year)",
    "survival": "Survival",
    "recovery_rate": "Recovery rate",
    "reporting_rate": "Reporting rate",
}
_SHARES = ("harvest_rate", "survival", "recovery_rate", "reporting_rate")
_MOST_COLUMNS = 9
_MOST_TICKS = 12


def words(quantity: str, row: Any) -> str:
    """Return an estimate with its interval, as a percentage or in tonnes where that suits it."""
    scale = 1e-3 if quantity == "biomass" else 1.0
    return interval(*(scale * row[part] for part in ("estimate", "lower", "upper")), as_percent=quantity in _SHARES)


def by_season(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Return a quantity's seasonal result rows, with `season`."""
    rows = rows[(rows["quantity"] == quantity) & rows["group"].str.startswith("year=")]
    return rows.assign(season=[int(parse_group(group)["year"]) for group in rows["group"]])


def span(seasons: ArrayLike) -> str:
    """Return `2014 to 2018`, with runs listed apart when there are gaps."""
    runs = np.split(np.asarray(seasons), np.flatnonzero(np.diff(seasons) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run)) or "none"


def overview(returns: "Returns") -> Text:
    """Say how many animals the model sees."""
    released, back = returns.cohorts["released"].sum(), returns.counts.sum()
    rewarded = returns.cohorts["released"][returns.high_reward].sum()
    return text(
        "The model sees {released} in {cohorts}, of which {back} ({share}) came back between "
        "{first} and {last}.{reward}",
        released=plural(released, "release"),
        cohorts=plural(len(returns.cohorts), "cohort"),
        back=count(back),
        share=percent(back / released, 1),
        first=returns.periods.labels[returns.cohorts["period"].min()],
        last=returns.periods.labels[returns.stop - 1],
        reward=f" {count(rewarded)} of the releases carried a high reward." if rewarded else "",
    )


def ledger(returns: "Returns") -> Table | None:
    """Show how the records became cohorts and returns."""
    if not returns.ledger:
        return None
    frame = pd.DataFrame({"Step": list(returns.ledger), "Records": list(returns.ledger.values())})
    caption = "From records to cohorts."
    return Table(frame, "ledger", caption)


def matrix(returns: "Returns", by_size: bool = False) -> Table:
    """Show the recovery matrix or, for a long study, returns by seasons since release."""
    data, seasons = returns.matrix(by_size), returns.periods.seasons
    shown = data.rename(columns={"release_year": "Release season", "size_class": "Size", "released": "Released"})
    shown = shown.drop(columns=seasons.tolist())
    counts, caption = data[seasons.tolist()].to_numpy(), "Tags released, and those that came back in each season."
    columns = dict(zip(map(str, seasons), counts.T, strict=True))
    if len(seasons) > _MOST_COLUMNS:
        lag = seasons - data[["release_year"]].to_numpy()
        masks = {"Same season": lag == 0, **{f"+{n}": lag == n for n in range(1, 5)}, "Later": lag >= 5}
        columns = {
            name: np.where(mask.any(axis=1), np.nansum(counts * mask, axis=1), np.nan) for name, mask in masks.items()
        }
        caption = "Tags released, and those that came back by seasons since release. The CSV has the whole matrix."
    formats: dict[str, Any] = {"Release season": str, **dict.fromkeys(columns, count)}
    return Table(shown.assign(**columns), "matrix", caption, formats, data)


def ranking(models: "Comparison") -> list[Table | Text | None]:
    """Show the model table, the test of fit, and which model is stood by."""
    widened = "Intervals are widened, and the models ranked, with a c-hat of {c}." if models.c_hat > 1 else ""
    chosen = "The report stands by {name}." if len(models.candidates) > 1 else ""
    name = "the average of the models, by weight" if models.name == "model average" else models.name
    sentence = text(f"{widened} {chosen}".strip(), c=number(models.c_hat, decimals=2), name=name)
    doubts = [fits.doubts(each.fit) for each in models.candidates]
    return [
        fits.model_table(models.table),
        paragraphs(fits.goodness(models.goodness), sentence, separator=" "),
        *doubts,
    ]


def model_means(models: "Comparison") -> Table | None:
    """Set the models' means over seasons side by side."""
    if len(models.candidates) < 2:
        return None
    wanted = ("harvest_rate", "fishing_mortality", "natural_mortality") if "harvest_rate" in models.quantities else ()
    rows = []
    for name, found in models.by_model.items():
        row = {"Model": capitalised(name) if " " in name else name}
        for quantity in wanted or ("survival", "recovery_rate"):
            mean = found[quantity].estimates(quantity, models.groups)[0]
            row[TITLES[quantity]] = words(quantity, vars(mean))
        rows.append(row)
    caption = "Each model's mean over the seasons that it can estimate, with delta-method intervals."
    return Table(pd.DataFrame(rows), "model_means", caption)


def season_table(rows: pd.DataFrame, quantities: Sequence[str], name: str, caption: str) -> Table | None:
    """Tabulate result rows: a line for each season, and one for the mean."""
    rows = rows[rows["quantity"].isin(quantities) & (rows["group"].str.startswith("year=") | (rows["group"] == ""))]
    present = [each for each in quantities if by_season(rows, each)["estimate"].notna().any()]
    if not present:
        return None
    rows = rows[rows["quantity"].isin(present)]
    cells = rows.assign(
        shown=[words(row["quantity"], row) for _, row in rows.iterrows()],
        season=[parse_group(group).get("year", "Mean") for group in rows["group"]],
    )
    table = cells.pivot(index="season", columns="quantity", values="shown")[present].fillna(MISSING)
    table = table.loc[sorted(table.index, key=lambda season: (season == "Mean", len(season), season))]
    table = table.rename(columns=TITLES).rename_axis(index="Season", columns=None).reset_index()
    return Table(table, name, caption, data=rows, max_rows=80)


def season_plot(rows: pd.DataFrame, quantities: Sequence[str], name: str = "seasons") -> Figure | None:
    """Draw the first two of `quantities` that were estimated, by season."""
    found = {each: by_season(rows, each).dropna(subset="estimate") for each in quantities}
    panels = dict([(each, frame) for each, frame in found.items() if len(frame)][:2])
    if not panels:
        return None
    canvas, axes = subplots(1, len(panels), height=2.6, squeeze=False)
    for axis, (quantity, frame) in zip(axes[0], panels.items(), strict=True):
        value, lower, upper = (
            frame[part] / (1000 if quantity == "biomass" else 1) for part in ("estimate", "lower", "upper")
        )
        axis.vlines(frame["season"], lower, upper, color=COLOURS[0], linewidth=1)
        axis.plot(frame["season"], value, "o", color=COLOURS[0], markersize=4.5 if len(frame) < 20 else 2.5)
        axis.set(
            xlabel="Season", ylabel=TITLES[quantity], xlim=(frame["season"].min() - 0.6, frame["season"].max() + 0.6)
        )
        axis.set_ylim(0, min(axis.get_ylim()[1] * 1.05, 3 * value.max() or 1))
        year_axis(axis.xaxis)
        if quantity in _SHARES:
            percent_axis(axis.yaxis)
        elif quantity == "biomass":
            thousands_axis(axis.yaxis)
    what = " and ".join(each.replace("_", " ") for each in panels)
    caption = f"{capitalised(what)} by season, with {percent(rows['level'].iloc[0])} intervals."
    return Figure(
        canvas, name, caption, f"Points with vertical intervals: {what} by season.", pd.concat(panels.values())
    )


def _residuals(models: "Comparison") -> pd.DataFrame:
    """Add kinds of tag and fates together. By season, so are the months of release."""
    returns, periods = models.returns, models.returns.periods
    due = models.leading.fit.expected()[:, :-1].reshape(returns.counts.shape).sum(axis=2)
    cohort, period = np.nonzero(due > 0)
    cells = returns.cohorts.iloc[cohort][["period", "sublegal"]].rename(columns={"period": "release"})
    cells = cells.assign(
        period=period, observed=returns.counts.sum(axis=2)[cohort, period], expected=due[cohort, period]
    )
    cells = cells.groupby(["sublegal", "release", "period"], as_index=False).sum()
    # Freeman and Tukey's residual stays modest in sparse cells, where Pearson's makes one stray return look alarming.
    residual = np.sqrt(cells["observed"]) + np.sqrt(cells["observed"] + 1) - np.sqrt(4 * cells["expected"] + 1)
    labels = np.array(periods.labels)
    return cells.assign(residual=residual, released_in=labels[cells["release"]], returned_in=labels[cells["period"]])


def _label(axis: Any, labels: Mapping[int, str]) -> None:
    ticks = list(labels)[:: -(-len(labels) // _MOST_TICKS)]
    axis.set_ticks(ticks, [labels[tick] for tick in ticks])


def bubbles(models: "Comparison") -> Figure:
    """Draw residuals by cohort and period, as the western rock lobster report's Figure 11 does."""
    cells, labels = _residuals(models), models.returns.periods.labels
    releases, classes = np.unique(cells["release"]), cells.groupby("sublegal")
    height = float(np.clip(1.5 + 0.2 * len(releases), 2.4, 5.0))
    canvas, axes = subplots(1, classes.ngroups, height=height, squeeze=False, sharey=True)
    area = min(3000 / max(classes.ngroups * len(labels), len(releases)) ** 1.25, 45)
    for axis, (sublegal, part) in zip(axes[0], classes, strict=True):
        for sign, colour, fill in ((1, COLOURS[1], COLOURS[1]), (-1, COLOURS[0], "none")):
            side = part[sign * part["residual"] > 0]
            place = np.searchsorted(releases, side["release"])
            axis.scatter(side["period"], place, area * side["residual"].abs().clip(upper=6), facecolors=fill,
                         edgecolors=colour, linewidths=0.6, alpha=0.85, rasterized=len(cells) > 400)  # fmt: skip
        axis.set(xlabel="Returned", xlim=(-1, models.returns.stop), ylim=(len(releases) - 0.3, -0.7))
        axis.set_title(("Sublegal" if sublegal else "Legal") if classes.ngroups > 1 else "")
        _label(axis.xaxis, dict(enumerate(labels[: models.returns.stop])))
        axis.tick_params(axis="x", labelrotation=45 if len(labels) > 6 else 0)
    axes[0, 0].set_ylabel("Released")
    _label(axes[0, 0].yaxis, {place: labels[period] for place, period in enumerate(releases)})
    for size in (1, 2, 4):
        axes[0, 0].scatter([], [], area * size, facecolors="none", edgecolors=GREY, label=str(size))
    axes[0, 0].legend(title="Residual", loc="lower left", labelspacing=0.8)
    large = f"{count((cells['residual'].abs() > 2).sum())} of {plural(len(cells), 'residual')} are beyond 2"
    caption = (
        f"Freeman–Tukey residuals of {models.leading.name}. Filled orange: more returns than "
        "expected; open blue: fewer. "
        f"{large}; chance gives up to 5%."
    )
    data = cells[["sublegal", "released_in", "returned_in", "observed", "expected", "residual"]]
    return Figure(canvas, "residuals", caption, f"Bubbles by period of release and of return; {large}.", data)
