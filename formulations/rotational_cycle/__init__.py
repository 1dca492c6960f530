"""The paper's rotational cycle (section 3), which `cycle` solves: all products on one line."""
