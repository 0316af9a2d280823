"""Chooses between the two engines that run models of the kind `speech`."""

from sonorant.acoustic import SpeechModel
from sonorant.engines import Engine
from sonorant.engines.hmm import HmmEngine


def engine_of(model: SpeechModel) -> Engine:
    if model.recognition_scorer.topology == "hmm":
        return HmmEngine(model)
    from sonorant.engines.ctc import CtcEngine

    return CtcEngine(model)
