"""What `hmmtag evaluate` and `hmmtag inspect` find out, as JSON values, text and pictures."""
