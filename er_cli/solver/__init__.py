"""The searches. They know rules only by their common signature."""
