"""Building and running submissions: sandbox, measurement and scheduling."""
