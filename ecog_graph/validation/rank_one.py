"""The eigenvalues and eigenvectors of a diagonal matrix plus one outer product.

Greedy sampling needs them at every step. They follow from a secular equation in O(K²), where a
fresh decomposition takes O(K³). LAPACK solves this equation too, but SciPy offers it only one root
to a call, which costs more than the decomposition saves.
"""

import numpy as np

from ecog_graph._compiled import compiled
from ecog_graph._typing import FloatArray

# The matrices here have a norm of at most 1, so smaller entries and gaps are rounding error.
_NEGLIGIBLE = 1e-15
_MAX_STEPS = 100  # a root takes about four; the rest is room for bisection


@compiled(error_model="numpy")
def updated_eigh(values: FloatArray, vector: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return what ``eigh(diag(values) + outer(vector, vector))`` does, for ascending `values`."""
    size = len(values)
    values, vector = values.copy(), vector.copy()
    # Among equal eigenvalues, rotations gather the vector on the last. Only that one moves.
    cosines, sines = np.ones(size), np.zeros(size)
    moving, count = np.empty(size, np.intp), 0
    for k in range(size):
        if abs(vector[k]) <= _NEGLIGIBLE:
            continue
        if k + 1 < size and values[k + 1] - values[k] <= _NEGLIGIBLE:
            length = np.hypot(vector[k], vector[k + 1])
            cosines[k], sines[k] = vector[k + 1] / length, vector[k] / length
            vector[k + 1] = length
        else:
            moving[count] = k
            count += 1

    poles, weights = np.empty(count), np.empty(count)
    for k in range(count):
        poles[k], weights[k] = values[moving[k]], vector[moving[k]] ** 2
    distances = np.empty((count, count))  # from each root to each pole
    for root in range(count):
        values[moving[root]] = _find_root(poles, weights, root, distances[root])
    # Gu and Eisenstat's remedy for close roots: the vector for which the computed roots are exact
    # gives orthogonal eigenvectors.
    exact = np.ones(count)
    for root in range(count):
        for k in range(count):
            exact[k] *= distances[root, k] / (-1.0 if k == root else poles[k] - poles[root])
    for k in range(count):
        exact[k] = np.copysign(np.sqrt(exact[k]), vector[moving[k]])

    place = _ranks(values)
    ordered, vectors = np.empty(size), np.zeros((size, size))
    for k in range(size):
        ordered[place[k]], vectors[k, place[k]] = values[k], 1.0
    for root in range(count):
        entries, square = distances[root], 0.0
        for k in range(count):
            entries[k] = exact[k] / entries[k]
            square += entries[k] ** 2
        scale, column = 1 / np.sqrt(square), place[moving[root]]
        for k in range(count):
            vectors[moving[k], column] = entries[k] * scale
    for k in range(size - 2, -1, -1):
        if sines[k]:
            for column in range(size):
                upper, lower = vectors[k, column], vectors[k + 1, column]
                vectors[k, column] = cosines[k] * upper + sines[k] * lower
                vectors[k + 1, column] = cosines[k] * lower - sines[k] * upper
    return ordered, vectors


@compiled(error_model="numpy")
def _find_root(poles: FloatArray, weights: FloatArray, root: int, distances: FloatArray) -> float:
    """Solve 1 + Σ_k weight_k / (pole_k - x) = 0 between pole `root` and the next.

    `distances` receives pole - x. To keep those accurate, x is counted from the nearer pole.
    """
    is_last = root + 1 == len(poles)
    # No eigenvalue rises by more than the sum of the weights, which is half this last interval.
    width = 2 * weights.sum() if is_last else poles[root + 1] - poles[root]
    origin, low, high, x = poles[root], 0.0, width, width / 2
    left, right = 0.0, width
    for step in range(_MAX_STEPS):
        below, below_slope = _terms(poles[: root + 1], weights[: root + 1], origin, x)
        above, above_slope = _terms(poles[root + 1 :], weights[root + 1 :], origin, x)
        value = 1 + below + above
        if abs(value) <= 2 * _NEGLIGIBLE * (1 - below + above):
            break
        if step == 0 and value < 0 and not is_last:
            origin, x, left, right, high = poles[root + 1], -x, -width, 0.0, 0.0
        low, high = (x, high) if value < 0 else (low, x)
        # Stand one pole in for the terms on each side, and solve that quadratic.
        near, far = left - x, right - x
        a = (near + far) * value - near * far * (below_slope + above_slope)
        b = near * far * value
        c = value - near * below_slope - far * above_slope
        radical = np.sqrt(abs(a * a - 4 * b * c))
        guess = x + (2 * b / (a + radical) if a > 0 else (a - radical) / (2 * c))
        x = guess if low < guess < high else (low + high) / 2
    for k in range(len(poles)):
        distances[k] = (poles[k] - origin) - x
    return origin + x


# Letting the sums be reordered lets them be vectorised. The subtraction stays in a function of its
# own, without that licence, because its order is what keeps it accurate.
@compiled(error_model="numpy", fastmath={"reassoc"})
def _terms(poles: FloatArray, weights: FloatArray, origin: float, x: float) -> tuple[float, float]:
    total = slope = 0.0
    for k in range(len(poles)):
        inverse = _inverse_distance(poles[k], origin, x)
        total += weights[k] * inverse
        slope += weights[k] * inverse * inverse
    return total, slope


@compiled(error_model="numpy", fastmath=False)
def _inverse_distance(pole: float, origin: float, x: float) -> float:
    return 1 / ((pole - origin) - x)


@compiled()
def _ranks(values: FloatArray) -> np.ndarray:
    """Rank by counting, which compiles many times faster than a sort and is quick at this size."""
    ranks = np.zeros(len(values), np.intp)
    for k in range(len(values)):
        for other in range(len(values)):
            ranks[k] += (values[other] < values[k]) | ((values[other] == values[k]) & (other < k))
    return ranks
