from functools import partial

from sonorant.audio._resampler import Resampler

PromptResampler = partial(Resampler, low_delay=True)
