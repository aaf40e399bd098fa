"""Building and running hand-ins: sandbox, measurement and scheduling."""
