"""What a work takes in cash, and how much of that the horizon is charged for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.study.actions import ACTIONS, NETWORK_ACTIONS, REPLACE, UPRATE, Action, NetworkAction
from planner.study.cables import Cables
from planner.study.projects import Projects
from planner.study.settings import Life, Settings
from planner.study.switchgear import Switchgear, prices_for


@dataclass(frozen=True, eq=False)
class Prices:
    projects: Projects
    of_section: FloatArray  # [section, action, year]: cash, without set-up
    of_project: FloatArray  # [project, action, year]: with it
    setup: FloatArray  # [action, year]
    charged_share: FloatArray  # [action, year]

    def of_works(self, sections: IntArray, actions: IntArray, year_indices: IntArray) -> FloatArray:
        """Return each work's price. The works of one project, action and year share one set-up equally."""
        prices = self.of_section[sections, actions, year_indices]
        if not self.setup.any():
            return prices
        sites = np.ravel_multi_index((self.projects.of_section[sections], actions, year_indices), self.of_project.shape)
        _, site, sharers = np.unique(sites, return_inverse=True, return_counts=True)
        return np.asarray(prices + self.setup[actions, year_indices] / sharers[site])


def prices_of(cables: Cables, projects: Projects, settings: Settings) -> Prices:
    of_section = cables.price[:, :, None]  # one year stands for all, unless street works or inflation tell them apart
    street_is_open = cables.street_works_year[:, None] == np.arange(1, settings.years + 1)
    if street_is_open.any():
        of_section = np.repeat(of_section, settings.years, axis=2)
        of_section[:, REPLACE.number][street_is_open] *= settings.street_works_share
    setup = np.array([[settings.setup.of(action)] for action in ACTIONS], float)
    if settings.inflation:
        of_section, setup = of_section * price_levels(settings), setup * price_levels(settings)
    of_project = projects.of_all(of_section) + setup
    setup = np.broadcast_to(setup, (len(ACTIONS), settings.years))
    by_year = (np.broadcast_to(prices, (*prices.shape[:2], settings.years)) for prices in (of_section, of_project))
    return Prices(projects, next(by_year), next(by_year), setup, charged_shares(settings))


def price_levels(settings: Settings) -> FloatArray:
    """Return for each year the cash that a price of 1 in year 1 takes then."""
    return np.asarray((1 + settings.inflation) ** np.arange(float(settings.years)))


def charged_shares(settings: Settings, actions: Sequence[Action | NetworkAction] = ACTIONS) -> FloatArray:
    """Return the share of a price that the horizon uses up, as [action, year]: min(1, A(T − t + 1) / A(life)).

    The rest is the sinking-fund salvage value of OSeMOSYS.
    """
    if settings.life is None:
        return np.ones((len(actions), settings.years))
    years_used = np.arange(settings.years, 0, -1.0)
    lives = np.array([life_years(settings.life, action) for action in actions], float)[:, None]
    return np.minimum(1, annuity(years_used, settings.discount_rate) / annuity(lives, settings.discount_rate))


def life_years(life: Life, action: Action | NetworkAction) -> float:
    return life.replace if action is UPRATE else getattr(life, action.name)


class NetworkPrices(NamedTuple):
    """The prices of the network works. Each array is [network work], in the order of the schedule."""

    price: FloatArray  # cash
    net_price: FloatArray  # the part of it that the horizon is charged for
    year_index: IntArray


def network_prices_of(switchgear: Switchgear, settings: Settings) -> NetworkPrices:
    prices = {action: prices_for(action, switchgear.network, settings) for action in NETWORK_ACTIONS}
    shares = dict(zip(NETWORK_ACTIONS, charged_shares(settings, NETWORK_ACTIONS), strict=True))
    price = np.array([prices[action][place] for (action, place), _ in switchgear.schedule], float)
    share = np.array([shares[action][year_index] for (action, _), year_index in switchgear.schedule], float)
    year_indices = np.array([year_index for _, year_index in switchgear.schedule], int)
    price *= price_levels(settings)[year_indices]
    return NetworkPrices(price, price * share, year_indices)


def annuity(years: FloatArray, discount_rate: float) -> FloatArray:
    """Return the present value of 1 a year: A(n) = (1 − (1 + d)^−n) / d."""
    return -np.expm1(-years * np.log1p(discount_rate)) / discount_rate if discount_rate else years
