"""How many electrodes a graph may have."""

MIN_ELECTRODES = 3
MAX_ELECTRODES = 2048
