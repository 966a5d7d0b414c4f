"""Seeded synthetic studies with prices for switchgear."""

import random

from planner.study.actions import NETWORK_ACTIONS
from planner.study.switchgear import Switchgear, Upgrade, exists_in, is_candidate, schedule_of
from tests.networks import real_records, switchgear_records


def priced_records(seed, size=14, years=3, ties=4, renewable=None):
    """Every node has a price, and so has every tie. Lives, projects and money values are in two seeds of three."""
    draw, records = random.Random(f"prices {seed}"), real_records(seed, size, years, ties, renewable)
    for row, devices in zip(records.sections, switchgear_records(seed, size, years, ties).sections, strict=True):
        row |= {"remote": draw.choice([devices["remote"], "none"]), "transfer_kw": devices["transfer_kw"]}
        row |= {"uprate_cost": draw.choice([3000, 15_000]), "uprated_kw": draw.choice([None, 2000.5])}
    for node in records.nodes[3:]:
        node |= {"load_kw": node["load_kw"] + draw.random(), "automate_cost": draw.choice([2000, 6000, 12_000])}
    records.settings["hours"]["remote"] = draw.choice([0.05, 0.1])
    if seed % 3 == 0:
        del records.settings["life"]
    if seed % 2:
        records.settings["money"] |= {"load_factor": 0.6, "lost_load_per_kwh": 9}
    return records


def candidates_of(study):
    network, settings = study.network, study.settings
    return [
        Upgrade(action, place)
        for action in NETWORK_ACTIONS
        for place, is_one in enumerate(is_candidate(action, network, settings))
        if is_one
    ]


def adopting(study, year_indices):
    return study.with_network_works(Switchgear(study.network, schedule_of(year_indices)).as_settings())


def with_any_network_works(study, seed):
    draw = random.Random(seed)
    years = {upgrade: draw.randrange(study.settings.years) for upgrade in candidates_of(study) if draw.random() < 0.4}
    return adopting(
        study, {upgrade: year for upgrade, year in years.items() if exists_in(study.network, upgrade)[year]}
    )
