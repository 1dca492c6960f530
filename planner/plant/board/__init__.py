"""This week, as the person who runs it sees it: in the terminal, on the page and on paper."""
