"""What rules share: energy, events, profiles and sort orders of one resource."""
