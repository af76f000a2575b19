"""From running text to annotated words: treebanks, the tokeniser, and what is built on them."""
