"""International experience: what a pool of countries has done, as means by year and sex."""
