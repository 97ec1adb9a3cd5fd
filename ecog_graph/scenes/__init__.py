"""What a figure shows, for any renderer. Private."""
