"""When and where a seizure shows, on arrays. Private."""
