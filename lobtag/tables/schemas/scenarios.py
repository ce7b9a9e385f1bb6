"""The settings of a two-size simulation study: one row for each year of each scenario."""

from math import inf

from ..schema import Column, Schema

SCHEMAS = (
    Schema(
        "scenarios",
        (
            Column("scenario", "label", required=True),
            Column("year", "count", required=True),
            Column("tagged", "count", required=True),
            Column("fishing_mortality", "number", required=True, limits=(0, inf)),
            Column("natural_mortality", "number", required=True, limits=(0, inf)),
            Column("recovery_rate", "number", required=True, limits=(0, 1)),
            Column("model"),
        ),
        timeless=True,
    ),
)
