"""What drives a run from day to day: series, waters, loads and weather."""
