"""The methods for the paper's two problems. Each has `solve_lots`, `solve_cycle` or both."""
