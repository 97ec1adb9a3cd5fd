"""The paper's experiments. Run them with ``python -m pipelines.paper``."""
