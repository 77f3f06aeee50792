"""Bases for regressing a signal on phase, stride length and incline, and the fit itself.

Each basis takes n values and returns an (n, terms) array; `derivative` differentiates it with
respect to those values. These are for fitting and for building tables, not for the control path.
"""

from collections.abc import Sequence
from functools import reduce
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from exogait_common.arrays import Array
from exogait_common.phase import wrap


def fourier(phase: ArrayLike, order: int, derivative: int = 0) -> Array:
    """Return 1, cos 2πp, sin 2πp, ..., cos 2πNp, sin 2πNp: 2N + 1 terms."""
    frequency = 2 * np.pi * np.arange(1, order + 1)
    waves = (1j * frequency) ** derivative * np.exp(1j * np.outer(_vector(phase), frequency))
    terms = np.full((len(waves), 2 * order + 1), float(derivative == 0))
    terms[:, 1::2], terms[:, 2::2] = waves.real, waves.imag
    return terms


def bernstein(values: ArrayLike, degree: int, derivative: int = 0) -> Array:
    """Return the degree + 1 Bernstein polynomials, which are well conditioned on [0, 1]."""
    x = _vector(values)
    if derivative == 0:
        terms = [comb(degree, k) * x**k * (1 - x) ** (degree - k) for k in range(degree + 1)]
        return np.column_stack(terms)
    if degree == 0:
        return np.zeros((len(x), 1))
    lower = bernstein(x, degree - 1, derivative - 1)
    return degree * (np.pad(lower, ((0, 0), (1, 0))) - np.pad(lower, ((0, 0), (0, 1))))


def cubic_pieces(phase: ArrayLike, joins: Sequence[float], derivative: int = 0) -> Array:
    """Return four cubic Bernstein terms for each piece of the stride, zero outside their piece."""
    x = wrap(_vector(phase))
    edges = np.array([0.0, *joins, 1.0])
    piece = np.searchsorted(edges, x, side='right') - 1
    width = np.diff(edges)[piece]
    local = bernstein((x - edges[piece]) / width, 3, derivative) / width[:, None] ** derivative
    return row_kronecker(np.eye(len(joins) + 1)[piece], local)


def cubic_piece_jumps(joins: Sequence[float]) -> Array:
    """Return the rows that give the jumps in value and slope at each join and at the wrap."""
    widths = np.diff([0.0, *joins, 1.0])
    pieces = np.eye(len(widths))
    rows = []
    for derivative in (0, 1):
        start, end = bernstein([0.0, 1.0], 3, derivative)
        scaled = pieces / widths**derivative
        rows.append(np.kron(scaled, end) - np.kron(np.roll(scaled, -1, axis=0), start))
    return np.vstack(rows)


def row_kronecker(*bases: Array) -> Array:
    """Combine bases row by row into every product of their terms; the last varies fastest."""
    return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), bases)


def least_squares(
    design: Array,
    targets: Array,
    *,
    weights: Array | None = None,
    penalty: Array | None = None,
    constraints: tuple[Array, Array] | None = None,
) -> Array:
    """Find the coefficients c that minimise Σ weights·(design c − targets)² + |penalty c|².

    `constraints` is (A, b), and A c = b then holds exactly; its rows may be redundant. Whatever
    the data and the penalty leave undetermined takes the smallest norm.
    """
    weighted = design.T if weights is None else design.T * weights
    normal = weighted @ design
    if penalty is not None:
        normal += penalty.T @ penalty
    particular, free = np.zeros(len(normal)), np.eye(len(normal))
    if constraints is not None:
        rows, values = constraints
        particular = np.linalg.lstsq(rows, values, rcond=1e-10)[0]
        free = np.linalg.svd(rows)[2][np.linalg.matrix_rank(rows) :].T
    remainder = free.T @ (weighted @ targets - normal @ particular)
    return particular + free @ np.linalg.lstsq(free.T @ normal @ free, remainder, rcond=1e-12)[0]


def _vector(values: ArrayLike) -> Array:
    return np.atleast_1d(np.asarray(values, dtype=float))
