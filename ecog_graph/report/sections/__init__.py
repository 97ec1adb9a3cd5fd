"""Sections of a seizure's report, each as what its template needs. Private."""
