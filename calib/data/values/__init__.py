"""From a cell's or a header's text to what it means: numbers, times, units and variables."""
