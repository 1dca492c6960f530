"""Benchmark campaigns: cases → workers → a journal of rows → a report."""

__all__: list[str] = []
