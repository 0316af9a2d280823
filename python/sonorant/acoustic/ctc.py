"""What an engine needs of an imported CTC model. The rest of `_ctc` serves the importing."""

from sonorant.acoustic._ctc.network import CtcNetwork
from sonorant.acoustic._ctc.tokens import MARK, readable
from sonorant.acoustic._ctc.windows import Windows

__all__ = ["MARK", "CtcNetwork", "Windows", "readable"]
