"""Ratios by mass that the water and the bed share."""

OXYGEN_PER_CARBON = 32 / 12
