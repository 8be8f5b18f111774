"""The archived forecasts, as they would have been with smaller or larger errors."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array

from .arrays import ratio
from .forecast.parts import PartSeries
from .plant import Snapshots


def scale_errors(parts: PartSeries, chosen: np.ndarray, factor: float) -> Snapshots:
    """forecast = max(demand + factor x (forecast - demand), 0), in the weeks that are over.

    It applies to every seller whose demand reaches a chosen node. The plan ahead stays as it is.
    """
    plant, stored = parts.plant, parts.plant.snapshots.quantity
    sellers, history, mix = len(plant.sellers), parts.own.history, parts.own.family_mix
    members = _members(parts)
    in_family, shares = members.T > 0, members.sum(axis=0)[:, None]
    is_family = mix.sum(axis=0) > 0
    wanted = parts.total_usage.T @ chosen > 0
    wanted |= mix.T @ wanted > 0
    listed = (np.diff(stored.indptr) > 0).reshape(-1, sellers)
    # A snapshot without rows for a seller forecasts zero, unless it is not yet or no longer listed.
    listed = (listed.cumsum(axis=0) > 0) & (listed[::-1].cumsum(axis=0)[::-1] > 0)
    site_of = plant.items["site"].to_numpy()[plant.sellers]
    mondays = 7 * (np.arange(plant.weeks) - plant.weeks)

    old = stored.tocoo()
    cells: list[tuple[np.ndarray, ...]] = [(old.data, old.row, old.col)]
    for site, taken in plant.snapshots.taken.groupby("site"):
        for number, (first, last) in enumerate(taken[["first_day", "last_day"]].to_numpy()):
            weeks = np.flatnonzero((mondays >= first) & (mondays + 4 <= last))
            given = stored[number * sellers : (number + 1) * sellers][:, weeks].toarray()
            moves = (wanted & listed[number] & (site_of == site))[:, None]
            own, demand = np.maximum(given, 0), history.quantity[:, weeks]
            known = ~history.unknown[:, weeks]
            error = (own + mix @ own - demand) * known
            # A family is held against its products' total, so the error of its mix remains.
            family = np.maximum(own + (factor - 1) * ratio(in_family @ error, shares), 0)
            family = np.where(moves & is_family[:, None], family, own)
            product = np.maximum(demand + factor * error - mix @ family, 0)
            new = np.where(moves & ~is_family[:, None] & known, product, family)
            seller, week = np.nonzero(new != own)
            cells.append(((new - given)[seller, week], number * sellers + seller, weeks[week]))
    # Cells at one place add up.
    quantity, row, week = map(np.concatenate, zip(*cells, strict=True))
    return replace(plant.snapshots, quantity=csr_array((quantity, (row, week)), stored.shape))


def _members(parts: PartSeries) -> csr_array:
    """[seller, family]: the mix, without the spares that lie below a family's products."""
    mix, sellers = parts.own.family_mix, parts.plant.sellers
    below = parts.total_usage[sellers] - eye_array(len(sellers))
    return csr_array(mix - mix.multiply(below @ mix > 0))
