"""The wheel with equal lots: each product runs every 1, 2, 4, ... basic periods.

W is the length of a basic period. A product with multiple m has the cycle time T = m·W. Its setup
takes T_s, and its runs take the share ρ of the line's time.
"""
