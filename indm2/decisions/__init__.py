"""From a front to a decision: the recommendation, its explanation, and the plan in force."""
