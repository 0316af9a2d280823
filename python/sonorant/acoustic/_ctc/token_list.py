"""Reads a list of tokens as the toolkits write it, and works out what each token means."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sonorant._textfile import read_text
from sonorant.acoustic._ctc.folder import TOKEN_FILES, Folder, read_json
from sonorant.acoustic._ctc.options import CtcOptions
from sonorant.acoustic._ctc.protobuf import sentencepiece_pieces
from sonorant.acoustic._ctc.tokens import MARK, Tokens
from sonorant.errors import InputError
from sonorant.languages import Language

_BLANKS = ("<blk>", "<blank>", "<ctc_blank>", "[blank]", "<b>")
_PADS = ("<pad>", "[pad]", "<eps>")
_DELIMITERS = (" ", "<space>", "|")
_SPECIAL = re.compile(r"<(?!0x[0-9A-F]{2}>)[^<>]+>|\[[A-Z_]+\]|\[unused\d+\]")
_NUMBERED = re.compile(r"(?:(.*?)[ \t]+)(\d{1,9})[ \t]*", re.ASCII)
_SCORED = re.compile(r"(.+)\t-?[\d.]+(?:e[-+]?\d+)?")


@dataclass(frozen=True)
class TokenList:
    file: str
    listed: list[str]
    # Hugging Face appends these to its tokeniser, and the model may or may not score them.
    added: list[str]
    # The tokeniser's settings, and the model's `pad_token_id`.
    settings: dict[str, Any]

    def fitted(self, width: int, options: CtcOptions, *, nemo: bool) -> list[str] | None:
        """One token for each of `width` scores, if that can be. A blank that was left out is ''."""
        tokens = self.listed + self.added[: max(width - len(self.listed), 0)]
        if len(tokens) == width:
            return tokens
        named = _first_of(tokens, _BLANKS if nemo else _BLANKS + _PADS) is not None
        if named or options.blank in tokens or (self._special("pad_token") in tokens and not nemo):
            return None
        pieces = any(token.startswith("##") for token in tokens)
        if pieces and len(tokens) == width - 2 and _first_of(tokens, ["<unk>", "[unk]"]) is None:
            tokens = ["<unk>", *tokens]  # NeMo leaves it out of the vocab.txt of a SentencePiece.
        if len(tokens) != width - 1:
            return None
        at = _number(options.blank, width) if options.blank is not None else width - 1
        return [*tokens[:at], "", *tokens[at:]]

    def interpreted(self, tokens: list[str], options: CtcOptions, language: Language) -> Tokens:
        """`tokens` are from `fitted`."""
        blank = self._blank(tokens, options)
        pieces = any(len(token) > 2 and token.startswith("##") for token in tokens)
        marked = pieces or any(len(token) > 1 and token[0] in MARK + " " for token in tokens)
        delimiter = options.delimiter
        if delimiter and delimiter not in tokens:
            raise InputError(f"{self.file} has no token {delimiter!r} to be the delimiter")
        if delimiter is None and not marked:
            known = (self._special("word_delimiter_token"), MARK, *_DELIMITERS)
            delimiter = next((token for token in known if token in tokens), None)
        special = {self._special(f"{role}_token") for role in ("bos", "eos", "unk", "pad")}

        def name(index: int, token: str) -> str:
            if index != blank and token and token == delimiter:
                return MARK
            if index == blank or token in special or _SPECIAL.fullmatch(token):
                return ""
            if pieces:
                token = token[2:] if token.startswith("##") else MARK + token.removeprefix(MARK)
            if self.settings.get("do_lower_case") is True and not token.startswith("<0x"):
                token = language.lower(token)
            return re.sub(r"\s", MARK, token)

        return Tokens(tuple(name(*each) for each in enumerate(tokens)), blank, language)

    def _blank(self, tokens: list[str], options: CtcOptions) -> int:
        if isinstance(options.blank, str) and options.blank in tokens:
            return tokens.index(options.blank)
        if options.blank is not None:
            return _number(options.blank, len(tokens))
        pad, stated = self._special("pad_token"), self.settings.get("pad_token_id")
        for found in (
            tokens.index("") if "" in tokens else None,
            _first_of(tokens, _BLANKS),
            tokens.index(pad) if pad in tokens else None,
            _first_of(tokens, _PADS),
            stated if isinstance(stated, int) and 0 <= stated < len(tokens) else None,
            0 if tokens[:2] == ["-", "|"] else None,  # As torchaudio has it.
        ):
            if found is not None:
                return found
        raise InputError(
            f"none of the {len(tokens)} tokens in {self.file} is known as a blank, and the model "
            "scores no more than those; name the blank, or its number (--blank)"
        )

    def _special(self, role: str) -> Any:
        token = self.settings.get(role)
        token = token.get("content") if isinstance(token, dict) else token
        return token if isinstance(token, str) else None


def read_token_list(folder: Folder, path: Path | None, language: Language) -> TokenList:
    path = path or next(filter(None, map(folder.find, TOKEN_FILES)), None)
    if path is None:
        raise InputError(
            f"it has no list of tokens beside it ({', '.join(TOKEN_FILES)}); name one (--tokens)"
        )
    settings = {
        "pad_token_id": folder.json("config.json").get("pad_token_id"),
        **folder.json("special_tokens_map.json"),
        **folder.json("tokenizer_config.json"),
    }
    added = list(folder.json("added_tokens.json").items())
    try:
        for number, token in settings.get("added_tokens_decoder", {}).items():
            added.append((token["content"], int(number)))
        if path.suffix.lower() == ".json":
            data = read_json(path, folder.encoding)
            if isinstance(data, dict) and isinstance(data.get("model"), dict):
                added += [(token["content"], token["id"]) for token in data.get("added_tokens", [])]
                data = data["model"]["vocab"]
            listed = _of_json(data, [language.code, settings.get("target_lang")])
        elif path.suffix.lower() == ".model":
            listed = sentencepiece_pieces(path.read_bytes())
        else:
            listed = _of_text(read_text(path, folder.encoding))
        beyond = {number: token for token, number in added if number >= len(listed)}
        extra = [beyond[number] for number in sorted(beyond)]
        if not listed or not all(isinstance(token, str) for token in listed + extra):
            raise ValueError("it is empty, or holds something else")
        "".join(listed + extra).encode()
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        raise InputError(f"{path.name} is not a usable list of tokens: {error}") from error
    return TokenList(path.name, listed, extra, settings)


def _of_json(data: Any, languages: list[str | None]) -> list[str]:
    if isinstance(data, list):
        return [each[0] if isinstance(each, list) else each for each in data]
    if data and all(isinstance(each, dict) for each in data.values()):
        chosen = [code for code in languages if code in data] or list(data)[: len(data) == 1]
        if not chosen:
            raise ValueError(f"choose one of its {len(data)} languages (--lang)")
        data = data[chosen[0]]
    if all(isinstance(token, str) for token in data.values()):
        return _in_order((token, int(number)) for number, token in data.items())
    return _in_order(data.items())


def _of_text(text: str) -> list[str]:
    """Lines of a token and its number, of a token and its score, or of a token alone."""
    lines = text.rstrip("\n").split("\n")
    filled = [line for line in lines if line.strip()]
    numbered = [_NUMBERED.fullmatch(" " + line) for line in filled]
    if filled and all(numbered) and not all(line.isdecimal() for line in filled):
        # What is left of the line of a space may be its number alone.
        return _in_order(
            (found[1].lstrip(" ") or " ", int(found[2])) for found in numbered if found
        )
    if filled and all(map(_SCORED.fullmatch, filled)):
        return [line.rpartition("\t")[0] for line in filled]
    return [line.strip(" \t") or " " for line in lines] if filled else []


def _in_order(pairs: Iterable[tuple[str, int]]) -> list[str]:
    ordered = sorted(pairs, key=lambda pair: pair[1])
    for expected, (token, number) in enumerate(ordered):
        if number != expected:
            fault = f"{expected} is missing" if number > expected else f"{token!r} has {number}"
            raise ValueError(f"its numbers must run from 0, each once, but {fault}")
    return [token for token, _ in ordered]


def _first_of(tokens: list[str], names: Iterable[str]) -> int | None:
    lower = [token.lower() for token in tokens]
    return next((lower.index(name) for name in names if name in lower), None)


def _number(blank: str | int, width: int) -> int:
    if not re.fullmatch(r"-?[0-9]{1,9}", str(blank)) or not -width <= int(blank) < width:
        raise InputError(f"the blank must be a token or a number under {width}, not {blank!r}")
    return int(blank) % width
