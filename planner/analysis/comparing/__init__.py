"""A plan is set beside others: scenarios, styles, rules of thumb, and the plans for other inputs."""
