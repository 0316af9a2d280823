"""MFCC beside kaldi-native-fbank, and each front end: `python -m benchmarks.features`."""

from functools import partial

import kaldi_native_fbank as knf
import numpy as np
from numpy.typing import NDArray

from benchmarks._race import race
from sonorant.audio import Audio
from sonorant.features import Analysis, FrontEnd

RATE, SECONDS, CLIPS = 16000, 10, 30
ONE_PASS = [name for name in Analysis.names() if not name.startswith("two-pass")]


def main() -> None:
    noise = np.random.default_rng(0).normal(0, 0.1, (CLIPS, RATE * SECONDS)).astype(np.float32)
    clips, lists = [Audio(samples, RATE) for samples in noise], noise.tolist()
    front_end = FrontEnd(Analysis(bands=23))
    options = knf.MfccOptions()
    options.use_energy = False
    options.frame_opts.dither = 0
    options.frame_opts.snip_edges = False
    options.frame_opts.window_type = "hamming"
    options.mel_opts.num_bins = 23

    def peer(samples: list[float]) -> NDArray[np.float32]:
        online = knf.OnlineMfcc(options)
        online.accept_waveform(RATE, samples)
        online.input_finished()
        return np.array([online.get_frame(frame) for frame in range(online.num_frames_ready)])

    results = race(
        {
            "Sonorant": lambda: [front_end.compute(clip) for clip in clips],
            "kaldi-native-fbank": lambda: [peer(samples) for samples in lists],
        },
        rounds=3,
    )
    for name, (seconds, _) in results.items():
        print(f"{name:19} {CLIPS * SECONDS / seconds:.0f} × real time")
    ours, theirs = (np.array(frames) for _, frames in results.values())
    print(f"The largest difference in any coefficient is {np.abs(ours - theirs).max():.1e}")

    named = {name: partial(FrontEnd(Analysis.named(name)).compute, clips[0]) for name in ONE_PASS}
    for name, (seconds, _) in race(named, rounds=5).items():
        print(f"{name:19} {SECONDS / seconds:.0f} × real time")


if __name__ == "__main__":
    main()
