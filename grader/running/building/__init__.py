"""Building a submission: the plan, the remedies for a failure, and its explanation."""
