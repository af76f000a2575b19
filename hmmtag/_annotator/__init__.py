"""From running text to annotated words. Start at annotator.py, stream.py and model.py."""

from hmmtag._util.old_pickles import moved_from

__getattr__ = moved_from(__name__)
