"""Makes a speech model of an exported CTC model."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sonorant.acoustic._ctc.folder import Folder, import_errors
from sonorant.acoustic._ctc.options import CtcOptions
from sonorant.acoustic._decoding import Decoding
from sonorant.acoustic._model import SpeechModel
from sonorant.errors import InputError
from sonorant.languages import Language, load_language
from sonorant.ngram import NgramModel
from sonorant.pronunciation import Dictionary, Pronouncer

if TYPE_CHECKING:
    from sonorant.acoustic._ctc.network import CtcNetwork

_WINDOW_SECONDS, _CONTEXT_SECONDS = 30.0, 2.0
_DECODING = Decoding(beam=24, max_active=1000, language_weight=0.7, word_score=0, pause_score=0)
# Each path at a word's end tries every token that can begin a word.
_DECODING_OF_MANY_TOKENS = replace(
    _DECODING, beam=18, max_active=300, language_weight=0.5, word_score=1.5
)


def import_ctc(
    source: str | os.PathLike[str],
    options: CtcOptions | None = None,
    *,
    tokens: str | os.PathLike[str] | None = None,
    language: str | os.PathLike[str] | Language | None = None,
    language_model: NgramModel | None = None,
    encoding: str | None = None,
) -> SpeechModel:
    """Import a CTC model in ONNX form, as Hugging Face Optimum or NeMo exports it.

    `source` is the `.onnx` file or its folder. Its conventions are found from the graph and the
    files beside it, and the result's `card` lists them. `tokens` is the list of tokens, if that is
    elsewhere. `language` lets alignment read numbers and abbreviations. With no `language_model`,
    the result transcribes by greedy decoding. Its `save` copies the graph and the weights.

    Raises `InputError`, with the reason, if the inputs, the outputs or the tokens do not fit.
    """
    from sonorant.acoustic._ctc.speller import Speller
    from sonorant.acoustic._ctc.tokens import MANY_TOKENS

    spoken = load_language(language)
    with import_errors(Path(source)):
        folder = Folder.of(Path(source), encoding)
        listed = None if tokens is None else Path(tokens)
        network, facts = _network(folder, listed, spoken, options or CtcOptions())
    speller, hmms = Speller(network.tokens), network.hmms
    pronouncer = Pronouncer(spoken, hmms.phones, Dictionary.of({}), speller, hmms.twins)
    if language_model is not None:  # Spelled now, so that no recogniser has to.
        words = pronouncer.pronounce(map(spoken.lower, language_model.vocabulary))
        if not any(words.values()):
            raise InputError("this model can spell none of the language model's words")
        pronouncer = replace(pronouncer, dictionary=Dictionary.of(words))
    card = {
        "description": f"A CTC model, imported from {folder.graph.name}",
        "language": spoken.code,
        "licence": "That of the original model",
        "conventions": facts,
    }
    decoding = _DECODING_OF_MANY_TOKENS if len(hmms.phones) > MANY_TOKENS else _DECODING
    return SpeechModel(language_model, decoding, None, network, pronouncer, card)


def _network(
    folder: Folder, token_file: Path | None, language: Language, options: CtcOptions
) -> "tuple[CtcNetwork, dict[str, Any]]":
    # These load ONNX Runtime, which users of other models need not wait for.
    from sonorant.acoustic._ctc.conventions import possible_features
    from sonorant.acoustic._ctc.features import LogMel
    from sonorant.acoustic._ctc.graph import Graph, described
    from sonorant.acoustic._ctc.measuring import find_output, measure_step
    from sonorant.acoustic._ctc.network import CtcNetwork, probe
    from sonorant.acoustic._ctc.token_list import read_token_list
    from sonorant.acoustic._ctc.tokens import MARK

    graph = Graph(folder.graph, folder.weights())
    candidates = possible_features(graph, folder, options)
    listed = read_token_list(folder, token_file, language)
    rate, nemo = candidates[0].rate, isinstance(candidates[0], LogMel)
    fixed = graph.length and graph.length * candidates[0].shift
    if fixed and fixed < rate:
        raise InputError(
            f"its input {described(graph.signal)} has a fixed length of under a second; export it "
            "with a dynamic time axis"
        )

    def fits(width: int) -> bool:
        return listed.fitted(width, options, nemo=nemo) is not None

    faults = []
    for features in candidates:
        try:
            output, width = find_output(graph, features, options.output, listed, fits)
            break
        except InputError as fault:
            faults.append(fault)
    else:
        raise min(faults, key=lambda fault: fault.__cause__ is not None)
    names = listed.fitted(width, options, nemo=nemo) or []
    tokens = listed.interpreted(names, options, language)
    step = round((options.frame_step or 0) * rate) or measure_step(graph, features, output)
    window = round((options.window or _WINDOW_SECONDS) * rate)
    window = (min(window, fixed) if fixed else window) // step
    context = round(
        (_CONTEXT_SECONDS if options.context is None else options.context) * rate / step
    )
    if options.context is not None and 4 * context > window + 3:
        raise InputError(f"context may be a quarter of the window, not {options.context} s")
    network = CtcNetwork(
        graph=graph,
        features=features,
        output=output,
        tokens=tokens,
        step=step,
        window=window,
        context=min(context, window // 4),
    )
    frames = len(network.log_probabilities(probe(rate)))
    if not fixed and abs(frames * step - rate) > rate // 4 + 2 * step:
        raise InputError(f"it gives {frames} frames for a second, which contradicts its frame step")
    kind = "subwords" if tokens.subwords else "characters"
    facts = {
        "input": f"{graph.signal.name}: {features}",
        "output": f"{output.name}: a frame every {1000 * step / rate:g} ms",
        "tokens": f"{width} {kind}, from {listed.file}",
        "blank": f"{names[tokens.blank] or 'unlisted'}, number {tokens.blank}",
        "windows": f"{network.seconds(window):g} s, with {network.seconds(network.context):g} s of "
        "context",
    }
    if not tokens.subwords:
        found = MARK in tokens.names
        facts["delimiter"] = repr(names[tokens.names.index(MARK)]) if found else "none"
    return network, facts
