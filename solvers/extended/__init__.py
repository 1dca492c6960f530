"""The methods for a model that a user has extended."""
