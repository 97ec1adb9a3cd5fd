"""Many seizures, into an output folder that a later run can resume. Private."""
