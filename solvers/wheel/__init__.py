"""The methods for a wheel with equal lots."""
