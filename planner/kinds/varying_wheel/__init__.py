"""The wheel whose lots may vary, with or without changeovers."""
