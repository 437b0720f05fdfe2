"""What-if studies: the cases of one plant, side by side."""
