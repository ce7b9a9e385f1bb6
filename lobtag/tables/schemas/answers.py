"""Figures to compare the estimates with: a paper's, or a simulation's truth."""

from ..schema import Column, Schema

SCHEMAS = (
    Schema(
        "published",
        (
            Column("analysis", required=True),
            Column("quantity", required=True),
            Column("published", "number", required=True),
            Column("group"),
            Column("model"),
            Column("lower", "number"),
            Column("upper", "number"),
            Column("source"),
            Column("note"),
        ),
        timeless=True,
    ),
    Schema(
        "truth",
        (Column("quantity", required=True), Column("value", "number", required=True), Column("group")),
        timeless=True,
    ),
)
