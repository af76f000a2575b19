"""What a tagger knows: transitions, emissions and the word model, and how they are stored."""
