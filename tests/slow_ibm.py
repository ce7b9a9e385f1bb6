"""The individual-based model's log-likelihood, one animal at a time from the users' tables, with no shortcuts."""

from itertools import pairwise
from math import exp, log, pi, sqrt

import pandas as pd

MONTH = 365.25 / 12


def logistic(x):
    return 1 / (1 + exp(-x)) if x > -700 else 0.0


class SlowModel:
    """For monthly effort, numbered areas, growth by sex, rewards of 0, 20 and 100, and surface or cage releases."""

    def __init__(self, tables, settings, p, lag):
        self.tables, self.settings, self.p, self.lag = tables, settings, p, lag
        self.areas = sorted(set(tables["effort"]["area"].astype(str)))
        seasons = [int(str(month)[:4]) for month in tables["effort"]["date"]]
        self.first_season = min(seasons)
        years = range(min(seasons) - 1, max(seasons) + 2)
        self.starts = [(day(f"{year}-{step}"), step) for year in years for step in sorted(settings.step_starts)]
        self.end = day(tables["recaptures"]["date"].max() + pd.offsets.MonthEnd(0)) + 1
        retained = {(str(row.date), str(row.area)): row.retained for row in tables["catch"].itertuples()}
        self.effort = {}
        for row in tables["effort"].itertuples():
            month = pd.Period(str(row.date))
            entry = (
                day(month.start_time),
                day((month + 1).start_time),
                row.pot_lifts,
                retained[str(row.date), str(row.area)],
            )
            self.effort.setdefault((str(row.area), row.source), []).append(entry)

    def log_likelihood(self):
        recaptures = self.tables["recaptures"].sort_values("date", kind="stable")
        increments, total = [], 0.0
        for animal in self.tables["releases"].itertuples():
            own = list(recaptures[recaptures["tag"].isin([animal.tag, animal.tag2])].itertuples())
            report = next((event for event in own if event.source in ("commercial", "observer")), None)
            others = [event for event in own if event.source in ("survey", "recreational")]
            others = [event for event in others if report is None or event.date <= report.date]
            total += log(self.chance_of_fate(animal, report, others))
            if others and pd.notna(others[0].area):
                total += log(self.chance_of_sighting(animal, others[0]))
            increments += [(animal, event) for event in own if pd.notna(event.length_mm)][:1]
        changes = [event.length_mm - animal.length_mm for animal, event in increments]
        return total + sum(log(self.density(*pair, max(max(changes) - min(changes), 20))) for pair in increments)

    def chance_of_fate(self, animal, report, others):
        chances, _ = self.follow(animal, self.end)
        if report is not None:
            time = day(report.date) + 0.5
            return sum(
                chance
                for (start, end, area, source), chance in chances.items()
                if start <= time < end
                and source == report.source
                and (pd.isna(report.area) or area == str(int(report.area)))
            )
        if any(event.source == "survey" and event.fate == "kept" for event in others):
            return sum(chance for key, chance in chances.items() if key[3] == "survey")
        return 1 - sum(chances.values())

    def chance_of_sighting(self, animal, event):
        _, present = self.follow(animal, day(event.date) + 0.5)
        search = self.p["log_search"][["survey", "recreational"].index(event.source)]
        found = {area: present[area] * exp(search[position]) for position, area in enumerate(self.areas)}
        return found[str(int(event.area))] / sum(found.values())

    def follow(self, animal, until):
        """Return the chance of each first report, and of being at large in each area at the end."""
        p, settings, released = self.p, self.settings, day(animal.date) + 0.5
        retention, double = p["initial_retention"], pd.notna(animal.tag2)
        present = dict.fromkeys(self.areas, 0.0)
        present[str(animal.area)] = (1 - p["tag_mortality"]) * (1 - (1 - retention) ** (2 if double else 1))
        present[str(animal.area)] *= exp(p["log_method_effect"][1]) if animal.method == "cage" else 1
        reporting = {0: p["reporting"], 20: p["reward_reporting"][0], 100: settings.high_reward_reporting}[
            animal.reward
        ]
        mixed, chances = released + settings.mixing_months * MONTH, {}
        for (opens, step), (closes, _) in pairwise(self.starts):
            for start, end in (
                (max(opens, released), min(closes, mixed, until)),
                (max(opens, mixed), min(closes, until)),
            ):
                if end <= start:
                    continue
                months, years = ((start + end) / 2 - released) / MONTH, (end - start) / 365.25
                length = self.grown(animal, months)
                behind = self.lag["FM".index(animal.sex)] * self.growth_sd(length - animal.length_mm) ** 2
                held = retention * exp(-p["shedding_rate"] * months / 12)
                shedding = p["shedding_rate"] * (2 * held * (1 - held) / (1 - (1 - held) ** 2) if double else 1)
                season = (pd.Timestamp("2000-01-01") + pd.Timedelta(days=start)).year - self.first_season
                catchability = exp(
                    p["log_season_effect"][season]
                    + p["log_catchability"][settings.steps.index(step)]
                    + p["log_mixing"] * (start < mixed)
                )
                present = self.migrate(present, animal, length, step, (end - start) / (closes - opens) / 2)
                for position, area in enumerate(self.areas):
                    q = catchability * exp(p["log_area_effect"][position]) / settings.area_sizes[area]
                    caught = q * self.reached(animal, length, settings.minimum_size_mm, behind)
                    unobserved, landed = self.lifts(area, "commercial", start, end)
                    rates = {
                        "observer": caught * self.lifts(area, "observer", start, end)[0],
                        "commercial": caught * unobserved * reporting,
                        "survey": exp(p["log_removal"]) * years,
                    }
                    silent = q * self.reached(animal, length, settings.legal_size_mm, behind) * landed * (1 - reporting)
                    total = (p["natural_mortality"] + shedding) * years + silent + sum(rates.values())
                    for source, rate in rates.items():
                        chances[start, end, area, source] = present[area] * rate / total * (1 - exp(-total))
                    present[area] *= exp(-total)
                present = self.migrate(present, animal, length, step, (end - start) / (closes - opens) / 2)
        return chances, present

    def lifts(self, area, source, start, end):
        shares = [
            (lifts * max(min(b, end) - max(a, start), 0) / (b - a), kept)
            for a, b, lifts, kept in self.effort[area, source]
        ]
        return sum(lifts for lifts, _ in shares), sum(lifts * kept for lifts, kept in shares)

    def migrate(self, present, animal, length, step, part):
        after = dict(present)
        for move, share in self.moves(animal, length, step):
            flow = present[move.origin] * (1 - (1 - share) ** part)
            after[move.origin] -= flow
            after[move.destination] += flow
            for onward, its_share in self.moves(animal, length, step):
                if onward.origin == move.destination:
                    again = flow * (1 - (1 - its_share) ** (part / 2))
                    after[onward.origin] -= again
                    after[onward.destination] += again
        return after

    def moves(self, animal, length, step):
        groups = list(dict.fromkeys(self.settings.migration_group(move.origin) for move in self.settings.routes))
        for position, move in enumerate(self.settings.routes):
            if move.step == step:
                group = groups.index(self.settings.migration_group(move.origin))
                own = exp(self.p["log_migration_spread"][group])
                spread = sqrt(own**2 + self.growth_sd(length - animal.length_mm) ** 2)
                bell = own / spread * exp(-(((length - self.p["migration_size"][group]) / spread) ** 2) / 2)
                yield move, logistic(self.p["logit_move_share"][position]) * bell

    def grown(self, animal, months):
        log_maximum, log_minimum, inflection, log_width = self.p["growth"]["FM".index(animal.sex)]
        length = animal.length_mm
        while months > 0:
            fall = (exp(log_maximum) - exp(log_minimum)) / (1 + exp((length - inflection) / exp(log_width)))
            length, months = length + min(months, 1) * (exp(log_minimum) + fall), months - 1
        return length

    def growth_sd(self, increment):
        return exp(self.p["scatter"][1]) * (max(increment, 1e-6) / 5) ** (1.5 * logistic(self.p["scatter"][2]))

    def measured_sd(self, increment):
        return sqrt(self.growth_sd(increment) ** 2 + exp(self.p["scatter"][0]) ** 2 + 0.05**2)

    def reached(self, animal, length, size, behind=0):
        if animal.length_mm >= size:
            return 1.0
        return 0.001 + 0.999 * logistic(1.702 * (length - behind - size) / self.measured_sd(length - animal.length_mm))

    def density(self, animal, event, outlier_range):
        expected = self.grown(animal, (event.date - animal.date).days / MONTH)
        sd, outliers = self.measured_sd(expected - animal.length_mm), logistic(self.p["scatter"][3]) / 2
        normal = exp(-(((event.length_mm - expected) / sd) ** 2) / 2) / (sd * sqrt(2 * pi))
        if event.source != "survey":
            normal /= self.reached(animal, expected, self.settings.minimum_size_mm)
        return (1 - outliers) * normal + outliers / outlier_range


def day(date):
    return (pd.Timestamp(date) - pd.Timestamp("2000-01-01")).days
