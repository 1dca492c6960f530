"""Home lines: which line's wheel makes each product, where several lines could."""
