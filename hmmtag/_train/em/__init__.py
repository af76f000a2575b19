"""Training by EM from raw text, with a lexicon or a tagger to start from."""
