"""dbtsim beside NFsim, RuleMonkey and KaSim."""
