"""N-gram language models over words or characters: train, score, prune, mix and store them.

>>> model = NgramModel.train(["the cat sat", "the dog sat"], order=2)
>>> model.score("the cat sat") > model.score("sat the cat")
True

Scores are base-10 logarithms, as in ARPA files.
"""

from sonorant.ngram._files import check_destination
from sonorant.ngram._model import NgramModel
from sonorant.ngram._results import Perplexity, TokenScore, TrainingReport

__all__ = ["NgramModel", "Perplexity", "TokenScore", "TrainingReport", "check_destination"]
