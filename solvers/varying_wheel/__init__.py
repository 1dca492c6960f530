"""The search for a wheel whose lots may vary."""
