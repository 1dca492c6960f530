"""The methods for a wheel with equal lots. W is the length of its basic period."""
