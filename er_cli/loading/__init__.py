"""From a solver's name to compiled rules, built-in or a user's."""
