"""Apply the audit's rules to the tables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .findings import IMPOSSIBLE, MISSING, SUSPICIOUS, Found, found, together, without_spoilt
from .histories import history_findings
from .linking import link
from .positions import centre_of, position_findings
from .schemas import all_schemas
from .specs import Tolerances
from .table import Table
from .values import label_of

_STRAY_GAP = np.timedelta64(3653, "D")  # ten years
_STRAY_SHARE = 0.02


@dataclass(frozen=True)
class TagAudit:
    """Releases and recaptures with their impossible values made missing, and each recapture's `animal`."""

    releases: pd.DataFrame
    recaptures: pd.DataFrame
    findings: pd.DataFrame


def cell_findings(name: str, table: Table) -> Iterator[Found | pd.DataFrame]:
    """Report the cells that could not be read, and the required ones that are blank."""
    frame, faults = table.frame, table.faults
    yield faults.assign(table=name, severity=IMPOSSIBLE)
    for column in all_schemas()[name].columns:
        if not column.required:
            continue
        blank = frame[column.name].isna() & ~frame.index.isin(faults["position"][faults["column"] == column.name])
        if column.name == "tag":
            blank &= frame["tag2"].isna()
        if column.name == "tag" and name == "recaptures":
            blank &= ~frame["mark_present"].fillna(False)  # an animal known by its mark alone is no error
        label = label_of(column.name)
        yield found(name, blank, MISSING, f"no {label}", column.name, f"the {label} is blank")


def audit_tags(tables: dict[str, Table], tolerances: Tolerances) -> TagAudit:
    """Link the recaptures to the releases and test both."""
    frames = {name: table.frame for name, table in tables.items()}
    centre = centre_of(frames["releases"]) or centre_of(frames["recaptures"])
    strays = _stray_dates(pd.concat([frame["date"] for frame in frames.values()]))
    findings = {}
    for name, frame in frames.items():
        stray = found(
            name,
            frame["date"].isin(strays),
            SUSPICIOUS,
            "stray date",
            "date",
            "it is over ten years from the study's other dates",
        )
        findings[name] = together([*cell_findings(name, tables[name]), *position_findings(name, frame, centre), stray])
    releases, recaptures = (without_spoilt(frames[name], findings[name]) for name in ("releases", "recaptures"))
    releases = _one_tag_first(releases).assign(animal=releases.index)
    links = link(releases, recaptures)
    release = (
        releases[["animal", "date", "sex", "length_mm", "lat", "lon", "tag2", "row"]]
        .reindex(links.release)
        .reset_index(drop=True)
    )
    histories = together(history_findings(recaptures, release, tolerances))
    recaptures = without_spoilt(recaptures, histories).assign(animal=links.release, tag=links.tag)
    return TagAudit(releases, recaptures, together([*findings.values(), links.findings, histories]))


def _one_tag_first(releases: pd.DataFrame) -> pd.DataFrame:
    """An animal with only a second tag, or with the same number twice, has one tag."""
    doubles = releases.loc[releases["tag2"].notna(), ["tag", "tag2"]]
    single = releases.index.isin(doubles.index[doubles["tag"].isna() | (doubles["tag"] == doubles["tag2"])])
    if not single.any():
        return releases
    return releases.assign(tag=releases["tag"].mask(single, releases["tag2"]), tag2=releases["tag2"].mask(single))


def _stray_dates(dates: pd.Series) -> pd.Index:
    """Return the few dates that a long gap parts from the rest."""
    rows = dates.value_counts().sort_index()
    days = rows.index.to_numpy()
    cluster = np.cumsum(np.diff(days, prepend=days[:1]) > _STRAY_GAP)
    size = rows.groupby(cluster).transform("sum")
    return rows.index[(size <= max(_STRAY_SHARE * rows.sum(), 1)) & (size < size.max())]
