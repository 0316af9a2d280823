"""The kinds of network that a speech model may hold."""

from importlib import import_module

from sonorant.catalog.bundles import Bundle
from sonorant.hmm import Scorer

# The module whose `load(bundle)` opens each kind. It is imported only for a model that needs it.
_MODULES = {
    "convolutional": "sonorant.acoustic.scorers._network",
    "small-hybrid": "sonorant.acoustic.scorers._small_hybrid",
    "two-pass-hybrid": "sonorant.acoustic.scorers._two_passes",
    "ctc": "sonorant.acoustic._ctc.network",
}


def load_network(bundle: Bundle) -> Scorer | None:
    """The network that `settings["network"]` describes, if the model has one."""
    if "network" not in bundle.settings:
        return None
    kind = bundle.settings["network"]["kind"]
    if kind not in _MODULES:
        raise ValueError(f"its network is of the unknown kind {kind!r}")
    network: Scorer = import_module(_MODULES[kind]).load(bundle)
    return network
