import os

import pytest

from sonorant.errors import InputError
from sonorant.languages import bundled_languages, load_language
from sonorant.text import Frontend, spoken_tokens

HEAD = 'format = 1\ncode = "xx"\n'


def pack(folder, text, name="pack.toml"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def words(text, language):
    return [word for token in spoken_tokens(text, language) for word in token.readings[0]]


def test_romanian_folds_cedillas_and_turkish_keeps_them():
    assert load_language("ro").fold("Ştiinţa s\u0327i s\u0326coala") == "Știința și școala"
    assert load_language("tr").fold("Beşiktaş") == "Beşiktaş"
    assert load_language("tr").lower("ISPARTA İzmir") == "ısparta izmir"


@pytest.mark.parametrize("code", [None, "xx", "en", "ro-MD"])
def test_every_language_folds_typography(code):
    assert load_language(code).fold("ﬁance\u0301e’s\xa0co\xadop") == "fiancée's coop"


def test_codes_fall_back_to_their_base_language():
    assert load_language("EN_us").code == "en-US"
    assert load_language("en-US").name == "English"
    assert load_language("en-gb").name == "British English"
    assert load_language("sw")._data == {}


@pytest.mark.parametrize("code", bundled_languages())
def test_every_pattern_of_a_bundled_pack_compiles(code):
    from sonorant.text._reader import reader_for

    for rule in reader_for(load_language(code)).rules._rules:
        groups = {*rule.pattern.groupindex, *(rule.before.groupindex if rule.before else ())}
        for template in rule.templates:
            fields = [part.split("}")[0].split(":")[0] for part in template.split("{")[1:]]
            assert groups.issuperset(fields), template
    assert words("12", code) != ["12"]


def test_a_pack_extends_another_and_its_rules_come_first(tmp_path):
    path = pack(
        tmp_path,
        """format = 1
extends = "ro"
[abbreviations.leading]
"dir." = "director"
[[rules]]
kind = "code"
before = 'zborul '
match = '(?P<n>\\d+)'
say = "{n:digits}"
""",
    )
    said = ["director", "domnul", "zborul", "doi", "doi", "doi"]
    assert words("dir. dl. zborul 22 2", path) == said
    assert words("zborul 22", "ro")[1] == "douăzeci"


def test_a_pack_defines_what_belongs_to_a_word(tmp_path):
    path = pack(tmp_path, HEAD + '[letters]\nextra = ":\'"\njoiners = ""\n')
    assert words("kanien'kéha: 'ōlelo, a-b", path) == ["kanien'kéha:", "'ōlelo", "a", "b"]
    assert words("kanien'kéha: 'ōlelo, a-b", None) == ["kanien'kéha", "ōlelo", "a-b"]


def test_a_pack_alone_gives_numbers_units_and_phones(tmp_path):
    path = pack(
        tmp_path,
        """format = 1
code = "pl"
[units]
km = { one = "kilometr", few = "kilometry", other = "kilometrów" }
[phones]
rules = [["cz", "C"], ["w$", "f"]]
letters = { C = "tʂ", a = "a", s = "s", w = "v", f = "f", t = "t" }
inventory = "tʂ"
""",
    )
    frontend = Frontend(path)
    assert frontend.normalize("1 km, 22 km, 5 km") == (
        "jeden kilometr, dwadzieścia dwa kilometry, pięć kilometrów"
    )
    assert [w.phones for w in frontend.pronounce(["Czas", "staw"])] == [
        ("tʂ", "a", "s"),
        ("s", "t", "a", "f"),
    ]


def test_a_changed_pack_is_read_again(tmp_path):
    path = pack(tmp_path, HEAD + 'name = "Old"')
    assert load_language(path).name == "Old"
    pack(tmp_path, HEAD + 'name = "New"')
    os.utime(path, ns=(0, 0))
    assert load_language(tmp_path).name == load_language(path).name == "New"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = ", "not valid TOML"),
        ('code = "xx"', "must state its format"),
        ("format = 1", "needs a language code"),
        ("format = 2\nfuture = 1", "upgrade Sonorant"),
        (HEAD + "[leters]", "leters is not a known key; try letters"),
        (HEAD + "[letters]\nfold = { ab = 'c' }", "must be one character"),
        (HEAD + "[[rules]]\nsay = 3", r"rules\[1\].say must be a string"),
        (HEAD + "[phones]\nrules = [['a']]", "pair of strings"),
        (HEAD + 'extends = "./pack.toml"', "in a circle"),
        (HEAD + "[[rules]]\nmatch = '1'", "needs both"),
        (HEAD + "[[rules]]\nmatch = '('\nsay = 'x'", "not a regular expression"),
        (HEAD + "[[rules]]\nmatch = '<<no>>'\nsay = 'x'", "no macro or table"),
        (HEAD + "[[rules]]\nmatch = '1'\nsay = '{n}'", "no group"),
        (HEAD + "[[rules]]\nmatch = '(?P<n>1)'\nsay = '{n:no}'", "no format"),
        (HEAD + "[numbers.rulesets.cardinal]\n0 = '=%cardinal='", "never ends"),
        (HEAD + "[numbers.rulesets.cardinal]\n0 = 'a]'", "rulesets.cardinal.0"),
    ],
)
def test_a_faulty_pack_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        spoken_tokens("1", pack(tmp_path, text))


def test_a_name_that_is_neither_code_nor_pack():
    with pytest.raises(InputError, match="neither a language code"):
        load_language("Romanian")
