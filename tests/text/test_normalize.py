# ruff: noqa: E501
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.text import Frontend

RO, EN = Frontend("ro"), Frontend("en")


def cases(table):
    return [tuple(line.split(" => ")) for line in table.strip().split("\n")]


ROMANIAN = """
Sec. XV-XVI => Secolele cincisprezece până la șaisprezece
la 20.30, 9.00-17.00, la 3.14 => la douăzeci și treizeci, nouă până la șaptesprezece, la trei virgulă paisprezece
perioada 01.06-15.06.2021 => perioada întâi iunie până la cincisprezece iunie două mii douăzeci și unu
Între 3-5 mai, 14 aug 2019 => Între trei și cinci mai, paisprezece august două mii nouăsprezece
5 lei - 10 lei pe kg => cinci lei până la zece lei pe kilogram
1/2 linguriță, 3/4 pahar => jumătate de linguriță, trei sferturi de pahar
2 e-mailuri, 2 SMS-uri, 2 noi case => două e-mailuri, două se me se-uri, două noi case
21 de profesoare, 21 de motoare => douăzeci și una de profesoare, douăzeci și unu de motoare
în min. 90, la min. 5 metri => în minutul nouăzeci, la minimum cinci metri
cl. a IX-a, vol. al II-lea => clasa a noua, volumul al doilea
99 => nouăzeci și nouă
22000 => douăzeci și două de mii
101000; 120000; 2000000 => o sută una mii; o sută douăzeci de mii; două milioane
1234567 => un milion două sute treizeci și patru de mii cinci sute șaizeci și șapte
5 500 de oameni, 1.000 de lei => cinci mii cinci sute de oameni, o mie de lei
007 și 1234567890123 => zero zero șapte și unu doi trei patru cinci șase șapte opt nouă zero unu doi trei
2 fete, 2 băieți, 2 trenuri, 2 țări => două fete, doi băieți, două trenuri, două țări
1 zi, 1 an, 1 carte, 1 câine => o zi, un an, o carte, un câine
21 de fete, 21 de scaune => douăzeci și una de fete, douăzeci și unu de scaune
19 lei, 20 lei, 101 lei => nouăsprezece lei, douăzeci de lei, o sută unu lei
22 ore, 22 de ore => douăzeci și două de ore, douăzeci și două de ore
În 1992 trupe noi => În o mie nouă sute nouăzeci și doi trupe noi
art. 2 prevede => articolul doi prevede
conform art. 5 alin. (2) => conform articolului cinci alineatul (doi)
3,14; 0,05; -7 => trei virgulă paisprezece; zero virgulă zero cinci; minus șapte
2,5 kg; 1 kg; 2km => două virgulă cinci kilograme; un kilogram; doi kilometri
90 km/h, -5°C => nouăzeci de kilometri pe oră, minus cinci grade celsius
25%, 2% => douăzeci și cinci la sută, doi la sută
12,50 lei, $5, 2 mil. € => doisprezece lei și cincizeci de bani, cinci dolari, două milioane de euro
2-3 zile, 10-15 km => două trei zile, zece până la cincisprezece kilometri
între 5-10 ani => între cinci și zece ani
al 3-lea, a 3-a, al 8-lea, a 20-a => al treilea, a treia, al optulea, a douăzecea
al XXI-lea, clasa a V-a => al douăzeci și unulea, clasa a cincea
Carol I, Carol II, secolul XIX => Carol întâi, Carol al doilea, secolul nouăsprezece
1/3, 3/4, 2 1/2, 1/2 kg => o treime, trei pătrimi, doi și jumătate, jumătate de kilogram
Legea 35/1934 => Legea treizeci și cinci pe o mie nouă sute treizeci și patru
01.03.2020; 2020-12-31 => întâi martie două mii douăzeci; treizeci și unu decembrie două mii douăzeci
1 mai, 12 ian. => întâi mai, doisprezece ianuarie.
ora 2, 14:05, 12:00, ora 19,30 => ora două, paisprezece și cinci, douăsprezece, ora nouăsprezece și treizeci
0721 123 456 => zero șapte doi unu unu doi trei patru cinci șase
sună la 1234567 => sună la unu doi trei patru cinci șase șapte
sunt 1000000 aici => sunt un milion aici
Dl. Pop și d-na Pop, Sf. Maria => Domnul Pop și doamna Pop, Sfânta Maria
Mere etc. Apoi pere. => Mere etcetera. Apoi pere.
PSD, PSD-ul, NATO, S.U.A., UE => pe se de, pe se de-ul, NATO, sua, u e
NU ESTE BINE CE FACE => NU ESTE BINE CE FACE
ion.pop@firma.ro. => ion punct pop arond firma punct ro.
H1N1, A4 => haș unu ne unu, a patru
S-a dus într-o zi, I-a spus. => S-a dus într-o zi, I-a spus.
Ştie „ţara” 😀 Привет => Știe „țara” 😀 Привет
"""

ENGLISH = """
2-3pm, 9 am - 5 pm => two to three P M, nine A M to five P M
$50k-$70k, €5 - €10 => fifty thousand to seventy thousand dollars, five euros to ten euros
5km-10km, 1st-3rd, Acts I-III => five kilometers to ten kilometers, first to third, Acts one to three
Mon-Fri, Monday-Friday, Jan–Mar => Monday to Friday, Monday to Friday, January to March
The sun sat on a well-known wall - 5 cats too => The sun sat on a well-known wall - five cats too
It was no. 20 people left. See no. 5 now => It was no. Twenty people left. See number five now
$0.10 per kWh, $.75, $30/mo => ten cents per kilowatt hour, seventy five cents, thirty dollars per month
on 12/25, by 1/2, in 3/2020 => on December twenty fifth, by one half, in March twenty twenty
14 aug 2019, 5 may be enough => the fourteenth of August twenty nineteen, five may be enough
40 W 3rd st, a 40 W bulb => forty West third Street, a forty watt bulb
Act Ⅲ, Henry Ⅷ, ⅚, H₂O, 10⁶ => Act three, Henry the eighth, five sixths, H two O, ten to the power of six
<5 or >= 10 => less than five or greater than or equal to ten
1,234,567 => one million two hundred thirty four thousand five hundred sixty seven
3.14, .5, -3 => three point one four, point five, minus three
in 1984, 1500 soldiers => in nineteen eighty four, one thousand five hundred soldiers
1905, 2005, 1914-18 => nineteen oh five, two thousand five, nineteen fourteen to eighteen
the 1980s and '90s => the nineteen eighties and nineties
21st, 21st-century, 5-year-old => twenty first, twenty first century, five year old
$1, $5.50, $0.99 => one dollar, five dollars and fifty cents, ninety nine cents
$2.5 million, £3m, a $5 bill => two point five million dollars, three million pounds, a five dollar bill
20%, 1 ft, 60 mph, 5kg => twenty percent, one foot, sixty miles per hour, five kilograms
10-15 km, between 5-10 => ten to fifteen kilometers, between five and ten
1/2, 2/3, 1 1/2 lbs, 24/7 => one half, two thirds, one and a half pounds, twenty four seven
12/25/2019 => December twenty fifth twenty nineteen
Jan. 5, 2020 or 5 March => January fifth, twenty twenty or the fifth of March
3:30, 9:05 pm, 10:00, 5am => three thirty, nine oh five P M, ten o'clock, five A M
555-123-4567 => five five five one two three four five six seven
Henry VIII, World War II, Chapter IV => Henry the eighth, World War two, Chapter four
May I mix it? => May I mix it?
Dr. Lee of St. Louis, Baker St. in town => Doctor Lee of Saint Louis, Baker Street in town
St. Paul St. => Saint Paul Street.
No. 5, e.g. this. No. => Number five, for example this. No.
the FBI's CDs, NASA, the US, AT&T => the F B I's C D's, NASA, the U S, A T and T
Please DO NOT ENTER it => Please DO NOT ENTER it
john_doe@example.co.uk => john underscore doe at example dot co dot U K
see www.example.com/a. => see W W W dot example dot com slash a.
MP3 & R2D2 => M P three and R two D two
"""


@pytest.mark.parametrize(("text", "spoken"), cases(ROMANIAN))
def test_romanian(text, spoken):
    assert RO.normalize(text) == spoken


@pytest.mark.parametrize(("text", "spoken"), cases(ENGLISH))
def test_english(text, spoken):
    assert EN.normalize(text) == spoken


def test_british_dates_put_the_day_first():
    assert Frontend("en-GB").normalize("3/4/2001") == "the third of April two thousand one"
    assert EN.normalize("3/4/2001") == "March fourth two thousand one"


@pytest.mark.parametrize(
    ("code", "spoken"),
    [
        ("pl", "dwadzieścia dwa, trzy przecinek pięć"),
        ("pt", "vinte e dois, três vírgula cinco"),
        ("de", "zweiundzwanzig, drei komma fünf"),
        ("xx", "22, 3,5"),
        (None, "22, 3,5"),
    ],
)
def test_other_languages_get_their_numbers(code, spoken):
    assert Frontend(code).normalize("22, 3,5") == spoken


def test_layout_is_kept_and_words_only_drops_it():
    text = "  Am\t2 mere!\n\n😀\nGata, dl. X\n"
    assert RO.normalize(text) == "  Am\tdouă mere!\n\n😀\nGata, domnul ics\n"
    assert RO.normalize(text, words_only=True) == "am două mere\n\n\ngata domnul ics\n"


UNITS = ["zero", "unu", "doi", "trei", "patru", "cinci", "șase", "șapte", "opt", "nouă", "zece"]
VALUES = {word: value for value, word in enumerate(UNITS)} | {"o": 1, "un": 1, "una": 1, "două": 2}
STEMS = VALUES | {"pai": 4, "șai": 6}
SCALES = {"mie": 3, "mii": 3, "milion": 6, "milioane": 6, "miliard": 9, "miliarde": 9}


@given(st.lists(st.sampled_from([0, 1, 2, 12, 19, 20, 100, 101]) | st.integers(0, 999), max_size=4))
def test_romanian_numbers_read_back_and_link_from_twenty(groups):
    number = sum(group * 1000**place for place, group in enumerate(groups))
    total = group = 0
    linked = False
    for word in RO.normalize(str(number)).split():
        if word in SCALES:
            assert linked == (not 1 <= group % 100 <= 19)
            total, group = total + group * 10 ** SCALES[word], 0
        elif word in ("sută", "sute"):
            group *= 100
        elif word.endswith("sprezece"):
            group += 10 + STEMS[word.removesuffix("sprezece")]
        elif word.endswith("zeci"):
            group += 10 * STEMS[word.removesuffix("zeci")]
        elif word not in ("și", "de"):
            group += VALUES[word]
        linked = word == "de"
    assert total + group == number
