"""What a user adds to the paper's models. A "rule" is a constraint of any kind."""
