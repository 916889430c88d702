"""Maximum likelihood: starting values, the parameter transform, and Newton's method."""
