import numpy as np

from ecog_graph.analysis.blocks import Blocks


def test_sparse_graphs_wait_on_disk_in_little_room_and_come_back_exactly(tmp_path):
    rng = np.random.default_rng(0)
    upper = np.triu(rng.random((4, 101, 101), np.float32) * (rng.random((4, 101, 101)) < 0.2))
    block = {"adjacency": upper + upper.mT, "start": np.arange(4.0)}
    block["adjacency"][0] = 0
    lopsided = {"correlation": upper}
    blocks = Blocks(3, tmp_path)
    blocks[0], blocks[1], blocks[2] = block, {}, lopsided
    np.testing.assert_equal([dict(stored) for stored in blocks], [block, {}, lopsided])
    assert (tmp_path / "0.npy").stat().st_size < upper.nbytes / 5
