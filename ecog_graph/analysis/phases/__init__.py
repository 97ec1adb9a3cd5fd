"""The stretches of a seizure that are analysed, and their channels. Private."""
