"""How many electrodes a graph may have, and how many threads a process."""

MIN_ELECTRODES = 3
MAX_ELECTRODES = 2048
# For OpenMP, OpenBLAS, MKL and Apple's Accelerate, which can be limited in no other way.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
