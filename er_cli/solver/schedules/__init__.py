"""Ways to build and improve schedules. They prove nothing, and use no rule."""
