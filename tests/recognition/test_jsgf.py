"""Grammars, without any audio."""

import math
import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.acoustic import SpeechModel
from sonorant.engines.search._grammar import GrammarScript
from sonorant.engines.search._jsgf import Jsgf
from sonorant.engines.search._script import Vocalizer
from sonorant.errors import InputError, LimitError
from sonorant.languages import load_language
from sonorant.text import spoken_tokens


@pytest.fixture(scope="module")
def compiled():
    pronouncer = SpeechModel.load("en").pronouncer

    def compile_(source):
        jsgf = Jsgf(source, pronouncer.language.table("grammar"))
        return GrammarScript(jsgf, Vocalizer(pronouncer, jsgf.texts))

    return compile_


def read(script, sentence):
    return script.read(sentence.split())


def probability(script, sentence):
    automaton, node, total = script.automaton, 0, 0.0
    arcs = {(source, word): (target, score) for source, target, word, score in automaton.arcs}
    for word in sentence.split():
        node, score = arcs.get((node, automaton.words.get(word)), (0, -math.inf))
        total += score
    return math.exp(total + automaton.finals[node])


# Each is a grammar's expansion, and the same as a regular expression over initials.
EXPANSIONS = st.recursive(
    st.sampled_from([("yes", "y"), ("no", "n"), ("yes no", "yn"), ("<NULL>", ""), ("<VOID>", "x")]),
    lambda inner: st.builds(
        lambda form, a, b: tuple(form[side].format(a[side], b[side]) for side in (0, 1)),
        st.sampled_from(
            [
                ("{} {}", "{}{}"),
                ("({} | {})", "({}|{})"),
                ("(/3/ {} | /1/ {})", "({}|{})"),
                ("[{}]", "({})?"),
                ("({})*", "({})*"),
                ("({})+ {{tag}}", "({})+"),
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=8,
)


@given(EXPANSIONS)
def test_a_grammar_holds_just_the_sentences_of_its_regular_expression(compiled, expansion):
    script = compiled(f"public <all> = stop | <some>; <some> = {expansion[0]};")
    for words in (each for n in range(1, 5) for each in product(["yes", "no"], repeat=n)):
        belongs = bool(re.fullmatch(expansion[1], "".join(word[0] for word in words)))
        assert (probability(script, " ".join(words)) > 0) == belongs
        assert (script.read(words)[1] is not None) == belongs


@given(st.text('<>{}[]()|*+=;/"\\ \npublicab1', max_size=40))
def test_any_text_compiles_or_is_refused_with_a_line(compiled, text):
    try:
        outcome = len(compiled(f"public <a> = {text}").automaton.arcs)
    except InputError as error:
        outcome = re.match(r"line \d+ of the grammar: ", str(error))
    assert outcome


def test_weights_hold_across_a_shared_beginning(compiled):
    script = compiled("public <a> = /3/ call home | /1.0f/ call work | /0/ call nobody;")
    found = [probability(script, f"call {whom}") for whom in ("home", "work", "nobody")]
    assert found == pytest.approx([0.75, 0.25, 0], abs=0.03)


def test_an_operator_binds_to_one_token(compiled):
    script = compiled('public <a> = very good+ | "thank you"+;')
    sentences = "very good good", "very good very good", "thank you thank you"
    assert [probability(script, each) > 0 for each in sentences] == [True, False, True]


def test_tokens_are_normalised_and_come_back_as_written(compiled):
    script = compiled(
        """\ufeff#JSGF V1.0 UTF-8 en;\r
        /** A timer. */ grammar com.example.timer; // Its name.
        public <set> = Set a timer for <timer.length> {intent = timer} [please] {polite};
        <length> = <number> (minutes {unit=min} | hours {unit=h});
        <number> = 5 | 25 | a dozen {12};
        """
    )
    tokens, meaning = read(script, "set a timer for twenty five minutes")
    assert [tuple(token) for token in tokens[-2:]] == [("25", 2), ("minutes", 1)]
    assert (tokens[0].text, meaning.label) == ("Set", "set")
    assert meaning.slots == {
        "number": "25",
        "length": "25 minutes",
        "unit": "min",
        "intent": "timer",
    }
    assert meaning.tags == ("unit=min", "intent = timer", "polite")
    assert read(script, "set a timer for a dozen hours")[1].slots["length"] == "12 hours"


def test_rules_may_end_in_themselves(compiled):
    script = compiled(
        "public <a> = dial <list> now; <list> = <digit> [<more>]; <more> = and <list>;"
        "<digit> = 1 | 2;"
    )
    _, meaning = read(script, "dial one and two and one now")
    assert (meaning.slots["list"], meaning.slots["digit"]) == ("1 and 2 and 1", "1 2 1")


@pytest.mark.parametrize(
    ("source", "line", "cause"),
    [
        ("", 1, "no rule is public"),
        ("public <a> = yes\n<b> = no;", 2, "lack its `;`"),
        ("public <a> =\n(yes |\nno;", 3, "`)` for the `(` of line 2"),
        ("public <a> = yes |\n;", 2, "expected a word"),
        ("\n\npublic <a> = <b>;", 3, "<b> is not defined"),
        ("public <a> = yes;\r<a> = no;", 2, "defined already"),
        ("/* one\ntwo */ import <other.*>;", 2, "cannot be imported"),
        ("public <a> = /2/ yes | no;", 1, "every alternative a weight"),
        ("public <a> = /-1/ yes | /x/ no;", 1, "a weight is a number"),
        ("public <a> = yes {tag;", 1, "of a tag is not closed"),
        ("public <a> = yes;\n/* comment", 2, "is not closed"),
        ("public <a> = yes |\n北京;", 2, "cannot pronounce '北京'"),
        ("public <a> = <VOID> | <NULL>;", 1, "no public rule can be spoken"),
        ("public <a> = yes <a>;", 1, "no public rule can be spoken"),
        ("public <a> = yes |\n<a> no;", 2, "without bound"),
        ("public <a> = <b>;\n<b> = yes <a> no | yes;", 2, "without bound"),
        ("public <a> = (9..1);", 1, "'9..1' is no range"),
        ("public <a> = (0.5..2.5);", 1, "'0.5..2.5' is no range"),
        ("public <a> = (1..9,0);", 1, "is no range"),
        ("public <a> = <hours>;", 1, "<hours> is not defined"),
        ("public <a> = " + "(" * 5000, 1, "nested"),
        (
            "public" + "".join(f"<r{n}> = <r{n + 1}>;" for n in range(999)) + "<r999> = a;",
            1,
            "deep",
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_error_names_its_line(compiled, source, line, cause):
    with pytest.raises(InputError, match=f"^line {line} of the grammar: .*{re.escape(cause)}"):
        compiled(source)


def test_a_grammar_that_explodes_is_refused(compiled):
    doubling = "".join(f"<r{n}> = <r{n + 1}> <r{n + 1}>;\n" for n in range(40))
    with pytest.raises(LimitError, match=r"line 1 .* <r0> expands to more"):
        compiled(f"public {doubling} <r40> = yes;")
    with pytest.raises(LimitError, match="more than 5,000 numbers"):
        compiled("public <a> = (1..999999999999);")
    with pytest.raises(LimitError, match="too ambiguous"):
        compiled("public <a> = (yes | no)* yes" + " (yes | no)" * 40 + ";")


@pytest.mark.parametrize(
    ("sentence", "slots"),
    [
        ("dim to a hundred and five", {"number": "105"}),
        ("dim to one hundred twenty one", None),
        ("heat to minus five", {"degrees": "-5"}),
        ("heat to minus four", None),
        ("wait one hour and thirty minutes", {"duration": "5400"}),
        ("wait two and a half minutes", {"duration": "150"}),
        ("wait half an hour", {"duration": "1800"}),
        ("wake at six oh five p. m.", {"alarm": "18:05", "time": "18:05"}),
        ("wake at twelve fifteen a. m.", {"alarm": "00:15", "time": "00:15"}),
        ("wake at a quarter to one", {"alarm": "12:45", "time": "12:45"}),
        ("wake at ten to midnight", {"alarm": "23:50", "time": "23:50"}),
        ("add things to do to my list", {"text": "things to do"}),
        ("add milk to my list", {"known": "milk"}),
        ("add to my list", None),
    ],
)
def test_numbers_durations_times_and_free_text_give_values(requests, sentence, slots):
    meaning = read(requests, sentence)[1]
    assert (meaning and meaning.slots) == slots


@pytest.fixture(scope="module")
def requests(compiled):
    return compiled(
        """public <a> = dim to (1..120) | heat to <degrees> | wait <duration> | wake at <alarm>
                      | add (<text> | <known>) to my list;
        <degrees> = -10 .. 30, 5; <alarm> = <time>; <known> = milk; <hours> = unrelated;"""
    )


def test_a_grammar_may_define_a_built_in_rule_itself(compiled):
    assert read(compiled("public <a> = at <time>; <time> = dawn;"), "at dawn")[1].slots == {
        "time": "dawn"
    }


class AnyWords(Vocalizer):
    """Stands in for a model that can pronounce every word of a language."""

    def __init__(self, language):
        self.language = language

    def say(self, text):
        return [(token.text, token.readings) for token in spoken_tokens(text, self.language)]


def test_romanian_has_durations_and_times():
    pack = load_language("ro")
    jsgf = Jsgf("public <a> = peste <duration> | la <time>;", pack.table("grammar"))
    script = GrammarScript(jsgf, AnyWords(pack))
    assert read(script, "peste două ore și douăzeci de minute")[1].slots == {"duration": "8400"}
    assert read(script, "la ora opt fără un sfert seara")[1].slots == {"time": "19:45"}


def test_a_fault_in_a_pack_names_its_rule():
    with pytest.raises(InputError, match=r"line 2 .* tag such as .* pack's rule <time>"):
        Jsgf("\npublic <a> = <time>;", {"time": "noon {twelve}"})
