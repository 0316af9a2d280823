"""Works out what a graph must be given, from its input and from the files beside it."""

from collections.abc import Mapping
from typing import Any

from sonorant.acoustic._ctc.features import Features, LogMel, Waveform
from sonorant.acoustic._ctc.folder import Folder
from sonorant.acoustic._ctc.graph import Graph, described
from sonorant.acoustic._ctc.options import CtcOptions
from sonorant.acoustic._ctc.protobuf import onnx_contents
from sonorant.errors import InputError

_NEMO_INPUTS = ("audio_signal", "processed_signal")
_USUAL_BANDS = (80, 64, 128)
_EXTRACTORS = {"Wav2Vec2FeatureExtractor": Waveform.KIND, "ParakeetFeatureExtractor": LogMel.KIND}
# Settings of NeMo's preprocessor that are supported at their defaults only.
_FIXED = {
    "exact_pad": False,
    "frame_splicing": 1,
    "log": True,
    "log_zero_guard_type": "add",
    "mag_power": 2,
    "mel_norm": "slaney",
}


def possible_features(graph: Graph, folder: Folder, options: CtcOptions) -> list[Features]:
    """The likeliest first. There are several only if nothing says how many bands there are."""
    metadata, nemo = onnx_contents(graph.path).metadata, folder.nemo_preprocessor()
    try:
        extractor = {
            **folder.json("processor_config.json").get("feature_extractor", {}),
            **folder.json("preprocessor_config.json"),
        }
        rate = int(
            _first(
                options.sample_rate,
                extractor.get("sampling_rate"),
                nemo.get("sample_rate"),
                metadata.get("sample_rate"),
                16000,
            )
        )
        kind = options.features or _kind(graph, extractor, nemo, metadata)
        if (kind == Waveform.KIND) != (graph.bands == 1) and graph.bands is not None:
            raise InputError(f"its input {described(graph.signal)} cannot take {kind} features")
        if kind == Waveform.KIND:
            # A graph with NeMo's input holds its own preprocessor.
            wanted = extractor.get("do_normalize", graph.signal.name not in _NEMO_INPUTS)
            normalize = options.normalize or ("all_features" if wanted else "none")
            return [Waveform(rate=rate, normalize=normalize)]
        if options.mel_bands and graph.bands not in (None, options.mel_bands):
            raise InputError(f"its input takes {graph.bands} bands, not {options.mel_bands}")
        bands = _first(
            options.mel_bands,
            graph.bands,
            nemo.get("features"),
            extractor.get("feature_size"),
            folder.json("config.json").get("features_size"),
            metadata.get("feat_dim"),
        )
        return [
            _log_mel(rate, int(count), options, extractor, nemo, metadata)
            for count in ([bands] if bands else _USUAL_BANDS)
        ]
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"a setting of its preprocessor makes no sense: {error}") from error


def _kind(
    graph: Graph, extractor: Mapping[str, Any], nemo: Mapping[str, Any], metadata: Mapping[str, str]
) -> str:
    if graph.bands == 1:
        return Waveform.KIND
    named = extractor.get("feature_extractor_type") or nemo.get("_target_", nemo.get("cls"))
    if metadata.get("is_giga_am") == "1":
        named = "GigaAM"
    if named:
        known = _EXTRACTORS.get(named) == LogMel.KIND or "ToMelSpectrogram" in named
    else:
        known = (
            graph.signal.name in _NEMO_INPUTS
            or metadata.get("model_type", "").startswith("EncDec")
            or (not graph.time_first and graph.bands in _USUAL_BANDS)
        )
    if not known:
        raise InputError(
            f"its input {described(graph.signal)} takes "
            + (f"the features of {str(named)[:80]}" if named else "features of an unknown kind")
            + ", and only a waveform or NeMo's log-mel features can be given; if it does take "
            "those, say so (--features log-mel)"
        )
    return LogMel.KIND


def _log_mel(
    rate: int,
    bands: int,
    options: CtcOptions,
    extractor: Mapping[str, Any],
    nemo: Mapping[str, Any],
    metadata: Mapping[str, str],
) -> LogMel:
    for name, supported in _FIXED.items():
        if nemo.get(name, supported) != supported:
            raise InputError(f"its preprocessor has {name}: {nemo[name]}, which is not supported")

    def samples(option: float | None, name: str, theirs: str, usual: float) -> int:
        if seconds := option or nemo.get(name):
            return round(float(seconds) * rate)
        return int(nemo.get(f"n_{name}") or extractor.get(theirs) or round(usual * rate))

    # QuartzNet and Jasper have 64 bands and NeMo's default length; later models have 25 ms.
    usual = 0.02 if bands == 64 else 0.025
    length = samples(options.mel_length, "window_size", "win_length", usual)
    stated = nemo.get("normalize", metadata.get("normalize_type", "per_feature"))
    if "fixed_mean" in nemo and not options.normalize:
        raise InputError("its preprocessor normalises by fixed means, which is not supported")
    preemphasis = nemo.get("preemph", extractor.get("preemphasis", LogMel.preemphasis)) or 0
    return LogMel(
        rate=rate,
        normalize=options.normalize or ("none" if stated in ("", "NA", "None", None) else stated),
        bands=bands,
        length=length,
        shift=samples(options.mel_shift, "window_stride", "hop_length", 0.01),
        fft_size=max(
            int(nemo.get("n_fft") or extractor.get("n_fft") or 1 << (length - 1).bit_length()),
            length,
        ),
        preemphasis=float(_first(options.preemphasis, preemphasis)),
        taper=str(nemo.get("window", LogMel.taper)),
        low=float(nemo.get("lowfreq") or 0),
        high=float(nemo.get("highfreq") or 0) or None,
        guard=float(nemo.get("log_zero_guard_value", LogMel.guard)),
    )


def _first(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)
