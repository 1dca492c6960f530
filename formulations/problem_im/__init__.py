"""The paper's Problem IM (section 2), which `lot` solves: each product on a line of its own."""
