"""Campaigns: the stages, their order, and when each must be computed again."""
