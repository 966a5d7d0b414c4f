"""Questions asked of a plan: budgets, rules of thumb, money, sensitivity, fitting."""
