"""What a plan means: decisions, causes, alternatives and comparisons, and their wording."""
