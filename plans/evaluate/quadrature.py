"""Stopping probabilities of a random walk, by Gauss-Legendre quadrature from each stage to the next.

The recursion is on H(s) = P(this stage is reached, at s or below). Unlike the density, H is bounded even for
a gamma shape below 1. Integrating by parts, an undecided piece (a, b] adds to the next stage's H(s)

    the integral over (a, b] of (H(u) - H(a)) * density(s - u),  plus  (H(b) - H(a)) * P(step <= s - b).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from ..numerics.densities import Floats
from ..numerics.mesh import SMOOTH_ORDER, Kink, panel_edges
from ..numerics.walks import Walk, window
from .base import Partition

# Tested against closed forms, but not proven. Reported risks do not rely on it.
QUADRATURE_ERROR = 1e-7

_ORDER = 12
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_TO_POWERS = np.linalg.inv(np.vander(_NODES)).T
# From this shape on, a gamma density meets zero smoothly enough for the plain rule.
_SMOOTH_SHAPE = 16
# The plain rule fails for a target inside a panel, or within this many half widths of its centre.
_NEAR = 1.5
_TARGETS_AT_ONCE = 240


@dataclass(frozen=True)
class _Undecided:
    """One piece in which the walk goes on. `values` is H(u) - H(a), with a row of nodes for each panel."""

    edges: Floats
    nodes: Floats
    values: Floats
    mass: float


def walk_probabilities(
    walk: Walk, times: Sequence[float], partitions: Sequence[Partition], outcomes: int
) -> Floats:
    """The probability of ending at each stage (rows) with each D from 1 (columns)."""
    found = np.zeros((len(times), outcomes))
    steps = [later - earlier for earlier, later in pairwise([0.0, *times])]
    smallest_cut = min([1.0, *(piece.up_to for pieces in partitions for piece in pieces if piece.up_to > 0)])
    kinks = [Kink(0.0, 0.0, smallest_cut)] if walk.only_rises else []
    undecided: list[_Undecided] = []
    for number, (time, step, pieces) in enumerate(zip(times, steps, partitions, strict=True)):
        kinks = [Kink(at, order + step, scale) for at, order, scale in kinks if order + step < SMOOTH_ORDER]
        low, high = window(walk, time)
        if walk.only_rises and low < 1e-6 * smallest_cut:
            low = 0.0
        ends = [min(max(end, low), high) for end in (low, *(piece.up_to for piece in pieces))]
        deviation = math.sqrt(max(min(steps[number : number + 2]), 1))
        meshes = {
            index: np.array(panel_edges(a, b, deviation, kinks))
            for index, (a, b) in enumerate(pairwise(ends))
            if pieces[index].d == 0 and a < b and number + 1 < len(times)
        }
        nodes = [_nodes(edges) for edges in meshes.values()]
        targets = [np.array(ends[1:-1]), *(each.ravel() for each in nodes)]
        if number:
            total = sum(piece.mass for piece in undecided)
            values = sum(_carried(walk, step, piece, np.concatenate(targets)) for piece in undecided)
        else:
            total, values = 1.0, walk.tail(step, np.concatenate(targets))
        at_cuts, *at_nodes = np.split(values, np.cumsum([len(each) for each in targets[:-1]]))
        below = [0.0, *at_cuts.tolist(), total]
        masses = [b - a for a, b in pairwise(below)]
        for piece, mass in zip(pieces, masses, strict=True):
            if piece.d:
                found[number, piece.d - 1] += mass
        undecided = [
            _Undecided(edges, grid, heights.reshape(grid.shape) - below[index], masses[index])
            for (index, edges), grid, heights in zip(meshes.items(), nodes, at_nodes, strict=True)
        ]
        if sum(piece.mass for piece in undecided) < 1e-15:
            break
        if walk.only_rises:
            cuts = {float(end) for piece in undecided for end in piece.edges[[0, -1]] if low < end < high}
            kinks += [Kink(cut, 1.0, min(cut, 1.0)) for cut in sorted(cuts)]
    return found.clip(0, 1)


def _nodes(edges: Floats) -> Floats:
    nodes: Floats = edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * ((_NODES + 1) / 2)
    return nodes


def _carried(walk: Walk, step: float, piece: _Undecided, targets: Floats) -> Floats:
    """This piece's share of the next stage's H at each target."""
    edges = piece.edges
    halves = (edges[1:] - edges[:-1]) / 2
    weighted = piece.values * _WEIGHTS * halves[:, None]
    shortest, longest = window(walk, step)
    is_rough = walk.only_rises and step < _SMOOTH_SHAPE
    result = piece.mass * walk.tail(step, targets - edges[-1])
    for start in range(0, len(targets), _TARGETS_AT_ONCE):
        rows = slice(start, start + _TARGETS_AT_ONCE)
        some = targets[rows]
        # After a short step most panels are out of reach.
        first, last = edges.searchsorted([some.min() - longest, some.max() - shortest])
        panels = slice(max(first - 1, 0), min(last, len(halves)))
        kernel = walk.density(step, some[:, None, None] - piece.nodes[panels])
        shares = np.einsum("tpn,pn->tp", kernel, weighted[panels])
        if is_rough:
            beyond = some[:, None] - edges[panels]
            target, panel = np.nonzero((beyond > 0) & (beyond < (1 + _NEAR) * halves[panels]))
            powers, half = piece.values[panels][panel] @ _TO_POWERS, halves[panels][panel]
            shares[target, panel] = _near_share(step, powers, half, beyond[target, panel])
        result[rows] += shares.sum(axis=1)
    return result


def _near_share(shape: float, powers: Floats, half: Floats, beyond: Floats) -> Floats:
    """Integrate panels' polynomials against the gamma density, for targets `beyond` the panels' starts.

    A Gauss-Jacobi rule takes the density's power exactly, but must end at the target. So integrate from the
    panel's start to the target, and take away the part from the panel's end.
    """
    shares, weights = _jacobi(shape)
    lengths = np.array([beyond, np.maximum(beyond - 2 * half, 0)])
    y = lengths[:, :, None] * shares
    local = (beyond[:, None] - y) / half[:, None] - 1
    heights = np.zeros_like(local)
    for column in powers.T:
        heights *= local
        heights += column[:, None]
    whole, past_end = (heights * np.exp(-y)) @ weights * lengths**shape
    return np.asarray(whole - past_end)


@lru_cache(maxsize=256)
def _jacobi(shape: float) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1) for the weight y ** (shape - 1) / gamma(shape)."""
    nodes, weights = special.roots_jacobi(18, 0, shape - 1)
    return (nodes + 1) / 2, weights / (2**shape * math.gamma(shape))
