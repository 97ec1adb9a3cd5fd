"""Which recordings there are: manifests, BIDS roots and public data. Private."""
