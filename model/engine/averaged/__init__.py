"""Implicit transport on tidally averaged flows, for the time loop of `model.engine.stepping`."""
