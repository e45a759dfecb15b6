"""What the rows of a results folder say, as numbers: merged runs, ratios, courses and tests."""
