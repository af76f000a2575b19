"""An annotator that learns from whatever its user has: `train_annotator` and `ask`.

sheets.py and sources.py read what is tagged, and text.py what is not. lesson.py brings the two
together, and lets guessing.py spread the user's tags over the whole text. From those guesses,
questions.py chooses what to ask next, and training.py makes an annotator, or lets continuing.py
add them to one that exists.
"""
