"""What every study has, whatever its model: periods, parameters, priors, observations and the `Model` protocol."""
