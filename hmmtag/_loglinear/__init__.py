"""The one log-linear classifier, and its learner."""
