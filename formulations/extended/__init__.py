"""What a user adds to the paper's models."""
