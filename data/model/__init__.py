"""A plant as plain data: its products, lines, changeovers and calendars."""
