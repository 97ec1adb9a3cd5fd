"""The parts of the pages that show when a seizure starts, where first, and where next."""
