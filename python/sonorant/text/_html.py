"""The text that a person sees in an HTML message."""

import html

import regex

# No alternative reads past the next `<`, or else it ends at the end, so the scan is linear. The
# standard parser is quadratic on unclosed tags in some releases of Python.
_MARKUP = regex.compile(
    r"""(?si)<!--.*?(?:-->|\Z)|<(script|style|title|template)\b.*?(?:</\1\s*+>|\Z)|<[!?][^<>]*+>"""
    r"""|<(?P<close>/)?(?P<name>[a-z][^\s/<>]*+)(?P<rest>(?:"[^"<]*+"|'[^'<]*+'|[^<>])*+)>"""
)
_BLOCKS = regex.compile("p|div|h[1-6]|li|[ou]l|d[ltd]|tr|table|blockquote|pre|hr|section|footer")
_EMPTY = frozenset(("br", "hr", "img", "input", "meta", "link", "wbr", "col", "area", "base"))
_HIDDEN = regex.compile(r"(?i)display\s*+:\s*+none|visibility\s*+:\s*+hidden|\shidden(?:[\s=]|$)")
_ALT = regex.compile(r"""(?i)\salt\s*+=\s*+(?:"([^"]*)"|'([^']*)')""")
_LONG_REFERENCE = regex.compile(r"&#\d{9,}+;?")


def html_text(markup: str) -> str:
    """The visible text, with an empty line between blocks, and `>` before quoted lines."""
    pieces: list[str] = []
    hidden, depth, quotes, done = "", 0, 0, 0
    for match in _MARKUP.finditer(markup):
        if not depth:
            pieces.append(_content(markup[done : match.start()]))
        done, name = match.end(), (match["name"] or "").lower()
        if depth:
            depth += (name == hidden) * (-1 if match["close"] else 1)
        elif name and _HIDDEN.search(match["rest"]):
            hidden, depth = name, int(name not in _EMPTY and not match["close"])
        elif _BLOCKS.fullmatch(name):
            if name == "blockquote":
                quotes = max(quotes + (-1 if match["close"] else 1), 0)
            pieces.append("\n\n> " if quotes else "\n\n")
        elif name in ("br", "td", "th"):
            pieces.append(" " if name != "br" else "\n> " if quotes else "\n")
        elif name == "img" and (alt := _ALT.search(match["rest"])):
            pieces.append(f" {_content(alt[1] or alt[2] or '')} ")
    return "".join([*pieces, "" if depth else _content(markup[done:])])


def _content(text: str) -> str:
    return regex.sub(r"\s+", " ", html.unescape(_LONG_REFERENCE.sub("", text)))
