"""The common cycle with changeovers that depend on the order."""
