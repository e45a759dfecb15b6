"""Gives a plan's runs to worker processes, and records what they send back."""
