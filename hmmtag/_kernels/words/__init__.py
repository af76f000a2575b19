"""From strings to numbers: vocabularies, features and the log-linear learner."""
