"""From a config to planned runs, to workers, to a results folder. Only workers load the compiler."""
