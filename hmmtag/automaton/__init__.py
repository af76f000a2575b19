"""Hidden Markov automata: weighted transducers whose arcs emit vectors or symbols."""

from hmmtag.automaton._automaton import Automaton, Path, load
from hmmtag.automaton._densities import Discrete, Gaussian
from hmmtag.automaton._machine import Arc
from hmmtag.automaton._operations import closure, compose, concatenate, union

__all__ = [
    "Arc",
    "Automaton",
    "Discrete",
    "Gaussian",
    "Path",
    "closure",
    "compose",
    "concatenate",
    "load",
    "union",
]
