import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ecog_graph.validation.rank_one import updated_eigh


@settings(max_examples=300)
@given(st.integers(1, 40), st.integers(0, 17), st.integers(0, 18), st.integers(0, 10**6))
def test_the_update_is_an_eigendecomposition_however_close_the_values(size, close, small, seed):
    rng = np.random.default_rng(seed)
    values = np.sort(rng.integers(4, size=size) / 4 + rng.random(size) * 10.0**-close)
    vector = rng.normal(size=size) * 10.0 ** -rng.integers(small + 1, size=size)
    vector *= (rng.random(size) < 0.9) / max(np.linalg.norm(vector), 1)
    matrix = np.diag(values) + np.outer(vector, vector)
    found, vectors = updated_eigh(values, vector)
    np.testing.assert_allclose(found, np.linalg.eigvalsh(matrix), rtol=0, atol=1e-13)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(size), rtol=0, atol=1e-13)
    np.testing.assert_allclose(vectors * found @ vectors.T, matrix, rtol=0, atol=1e-13)
