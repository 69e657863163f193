"""What the GEV and GPD estimators share: covariates, return levels and their intervals. Not a public interface."""
