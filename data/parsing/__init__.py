"""From one piece of text to its value: numbers, units, durations, dates and headers."""
