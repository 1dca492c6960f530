"""For researchers: solvers compared, the paper's figures, campaigns and extended models."""
