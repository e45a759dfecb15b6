"""Runs a plan's shards on Slurm."""
