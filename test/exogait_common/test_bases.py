from functools import partial

import numpy as np
import pytest

from exogait_common import bases

JOINS = (0.1, 0.5, 0.65)
POINTS = np.array([0.03, 0.2, 0.47, 0.6, 0.93])
BASES = [
    partial(bases.fourier, order=5),
    partial(bases.bernstein, degree=1),
    partial(bases.bernstein, degree=2),
    partial(bases.cubic_pieces, joins=JOINS),
]


@pytest.mark.parametrize('basis', BASES)
@pytest.mark.parametrize('derivative', [1, 2])
def test_derivatives_match_finite_differences(basis, derivative):
    above, below = (basis(POINTS + step, derivative=derivative - 1) for step in (1e-6, -1e-6))
    assert basis(POINTS, derivative=derivative) == pytest.approx((above - below) / 2e-6, abs=1e-4)


def test_terms_come_in_the_stated_order():
    assert bases.fourier(0.25, 2)[0] == pytest.approx([1, 0, 1, -1, 0])
    assert bases.bernstein(0.25, 2)[0] == pytest.approx([9 / 16, 6 / 16, 1 / 16])
    first, second = np.array([[1.0, 2.0]]), np.array([[3.0, 5.0, 7.0]])
    assert bases.row_kronecker(first, second) == pytest.approx(np.kron(first, second))


@pytest.mark.parametrize('derivative', [0, 1])
def test_redundant_constraints_make_pieces_meet_at_the_joins_and_the_wrap(derivative):
    phase = np.linspace(0, 1, 200, endpoint=False)
    jumps = np.tile(bases.cubic_piece_jumps(JOINS), (2, 1))
    fit = bases.least_squares(
        bases.cubic_pieces(phase, JOINS), phase**2, constraints=(jumps, np.zeros(len(jumps)))
    )
    edges = np.array([*JOINS, 1.0])
    before, after = (bases.cubic_pieces(edges + step, JOINS, derivative) for step in (-1e-9, 1e-9))
    assert before @ fit == pytest.approx(after @ fit, abs=1e-5)
    assert np.corrcoef(bases.cubic_pieces(phase, JOINS) @ fit, phase**2)[0, 1] > 0.8


def test_weights_penalty_and_constraints_each_move_the_fit():
    ones, targets = np.ones((2, 1)), np.array([0.0, 4.0])
    assert bases.least_squares(ones, targets, weights=np.array([1.0, 3.0])) == pytest.approx([3])
    assert bases.least_squares(ones, targets, penalty=ones) == pytest.approx([1])
    line = bases.bernstein([0.0, 1.0], 1)
    through_one = (line[:1], np.array([1.0]))
    assert bases.least_squares(line, targets, constraints=through_one) == pytest.approx([1, 4])
