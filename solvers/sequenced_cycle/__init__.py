"""The methods for a cycle with changeovers. An order of the runs is a tour of the products."""
