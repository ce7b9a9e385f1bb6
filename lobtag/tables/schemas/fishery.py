"""Effort, catch and surveys."""

from math import inf

from ..columns import AREA, SOURCE
from ..schema import Column, Rule, Schema

_PERIOD = Column("date", "period", required=True, aliases=("year month",))
_LIFTS = ("pot lifts", "trap lifts", "pots", "traps", "lifts", "effort", "trap hauls", "pot hauls")

SCHEMAS = (
    Schema(
        "effort",
        (_PERIOD, Column("pot_lifts", "number", required=True, aliases=_LIFTS, limits=(0, inf)), AREA, SOURCE),
        tolerant=True,
        qualifiers=("effort",),
        dated_by="date",
    ),
    Schema(
        "catch",
        (
            _PERIOD,
            Column("catch_kg", "number", required=True, aliases=("catch", "landings"), limits=(0, inf), unit="kg"),
            AREA,
            Column("retained", "number", limits=(0, 1)),
        ),
        tolerant=True,
        qualifiers=("catch", "landings"),
        dated_by="date",
    ),
    Schema(
        "surveys",
        (
            Column("survey", "label", required=True, aliases=("survey name", "survey id")),
            Column("start", "date", required=True, aliases=("start date", "from", "first day")),
            Column("end", "date", required=True, aliases=("end date", "to", "last day")),
            Column("trap_lifts", "number", aliases=_LIFTS, limits=(0, inf)),
        ),
        rules=(Rule(lambda table: table["end"] < table["start"], "the survey ends before it starts"),),
        qualifiers=("survey",),
        dated_by="end",
    ),
)
