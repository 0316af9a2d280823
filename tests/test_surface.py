"""A program written against a release keeps working in every later one."""

import pytest

from tests import surface


def test_nothing_public_is_removed_or_changed():
    pinned = surface.pinned()
    assert {"sonorant.audio", "command line"} <= {heading for heading, _ in pinned}
    faults = surface.broken(pinned, surface.current())
    advice = "Keep the old form working. To pin an addition, run `python -m tests.surface`."
    assert not faults, "\n".join([*faults, advice])


@pytest.mark.parametrize(
    ("old", "new", "keeps"),
    [
        ("def (a, *, b=)", "def (a=, c=, *, d=, b=)", True),
        ("def (a, *, b)", "def (a, b)", True),
        ("def (a, b=)", "def (a, *, b=)", False),
        ("def (a, b)", "def (b, a)", False),
        ("def (a, *, b=)", "def (a, *, b)", False),
        ("def (a, *, b=)", "def (a)", False),
        ("def (a, *, b=)", "def (a, **options)", True),
        ("def (a)", "def (a, *, b)", False),
        ("def (a, **more)", "def (a)", False),
        ("def (a)", "async def (a)", False),
        ("value", "def ()", False),
        ("class .a", "class Span .a .b", True),
        ("class Span .a", "class .a", False),
        ("--a --b=", "--a= --b=", False),
    ],
)
def test_additions_pass_and_other_changes_do_not(old, new, keeps):
    assert (not surface.broken({("m", "f"): old}, {("m", "f"): new, ("m", "g"): old})) == keeps
    assert surface.broken({("m", "f"): old}, {}) == [f"m f: was `{old}`, and is gone"]
