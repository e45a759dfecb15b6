"""The figures, and the drawing of one schedule."""
