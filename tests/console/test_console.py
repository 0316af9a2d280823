"""The console in a real browser. It is one file, so that one browser serves all the tests."""

import io
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from praatio import textgrid

from sonorant import services
from sonorant.catalog import bundles, hub
from sonorant.client import Client
from sonorant.formats import format_transcript
from sonorant.synthesis.piper import convert_voice
from tests import toy
from tests.console.browser import chromium
from tests.console.page import (
    answer,
    button,
    downloaded,
    drop,
    field,
    link,
    problem,
    reload,
    saved,
    status,
    tab_to,
    tier,
    words,
)
from tests.services.http.asking import ask
from tests.serving import running_server
from tests.speech import CLIP, EXAMPLES, RATE, SPEECH, TEXT, quiet
from tests.synthesis import tiny_voice
from tests.trainers import QUICK, small_model

TOKEN = "console/token+0123456789"
USER_TOKEN = "console/user+0123456789"
# A name from the hub's table, under which a tiny voice waits in the server's cache.
VOICE = "en_US-john-medium"
MARKUP = "<img src=x onerror=alert(1)>"
# Notes the length of each sound that the page plays.
LISTEN = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function () {
  played.push(this.buffer.duration);
  start.call(this);
};
"""

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    microphone = tmp_path_factory.mktemp("microphone") / "she-opened-the-window.wav"
    # A busy machine drops some of the sound, and then the next time round serves.
    soundfile.write(microphone, np.concatenate([SPEECH[: round(1.6 * RATE)], quiet(2)]), RATE)
    with chromium(microphone) as browser:
        yield browser


@pytest.fixture(scope="module")
def full(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    (folder / "tokens").write_text(f"use,manage {TOKEN}\nuse {USER_TOKEN}\n")
    flags = [f"--store={folder}/store", f"--tokens={folder}/tokens", *QUICK]
    caches = {"SONORANT_CACHE": str(folder / "cache"), "HF_HUB_CACHE": str(folder / "hub")}
    with running_server(*flags, **caches, HF_HUB_OFFLINE="1") as server:
        server.cache = folder / "cache"
        yield server


@pytest.fixture(scope="module")
def bare(browser, tmp_path_factory):
    """It wants no token, hosts the Trainer alone, and leaves its jobs in the queue."""
    store = tmp_path_factory.mktemp("store")
    with running_server(f"--store={store}", "--services=trainer", "--max-jobs=0") as server:
        yield server


@pytest.fixture(scope="module")
def aligned(full):
    with Client(full.address, token=TOKEN) as client:
        return client.recognizer.align(CLIP, TEXT)


@pytest.fixture
def visit(browser):
    """Opens the console. Each visit is also checked for errors, and for where its requests go."""
    context = browser.new_context(
        viewport={"width": 1200, "height": 900}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(60_000)
    context.add_init_script(LISTEN)
    page, urls, faults, own = context.new_page(), [], [], []
    context.on("request", lambda request: urls.append(request.url))
    page.on("websocket", lambda socket: urls.append(socket.url))
    page.on("pageerror", faults.append)
    page.on(
        "console",
        lambda m: "Failed to load" in m.text or "WebSocket" in m.text or faults.append(m.text),
    )

    def visit(server, view="", token=TOKEN):
        own.append(server.address_of("http"))
        if token:
            context.add_init_script(f"sessionStorage.setItem('sonorant-token', '{token}')")
        page.goto(f"http://{own[0]}/#{view}")
        return page

    yield visit
    pictures = page.locator("img").count()
    context.close()
    assert pictures == 1  # The logo, and none from `MARKUP`.
    assert faults == []
    assert {url.split("/")[2] for url in urls} == set(own)
    assert not [url for url in urls if "?" in url]


@pytest.fixture
def open_pair(visit, full):
    """Opens the console with the clip, aligned to a transcript."""

    def open_pair(text=TEXT, name="said.txt"):
        page = visit(full)
        expect(page.locator("#speech-model")).to_have_value("en")
        drop(page, {"clip.wav": CLIP.read_bytes(), name: text.encode()})
        expect(status(page)).to_contain_text("words aligned")
        return page

    return open_pair


def put_in_cache(name):
    """As if the voice had been downloaded already."""
    (path := bundles.pulled_path(name)).parent.mkdir(parents=True, exist_ok=True)
    graph = tiny_voice.write_files(path.parent.with_name("tiny.onnx"))
    convert_voice(graph, path, {"source": hub.SOURCES[name].address})


def wav_of(samples):
    soundfile.write(file := io.BytesIO(), samples, RATE, format="WAV")
    return file.getvalue()


def test_the_example_is_the_projects_clip():
    folder = Path(services.__file__).with_name("console")
    for suffix in ("wav", "txt"):
        assert (folder / f"example.{suffix}").read_bytes() == (
            EXAMPLES / f"clip.{suffix}"
        ).read_bytes()


def test_from_the_token_to_a_phone_by_keyboard_alone(visit, full, aligned):
    page = visit(full, token=None)
    keys, field = page.keyboard, page.get_by_label("needs a token")
    for token, told in [("not-the-token", "The server does not know this token"), (TOKEN, "")]:
        expect(field).to_be_visible()
        tab_to(page, field)
        keys.type(f"{token}\n")
        expect(problem(page)).to_have_text(told)
    tab_to(page, button(page, "Try the example"))
    keys.press("Enter")
    expect(status(page)).to_contain_text("words heard")
    expect(page.get_by_role("log")).to_contain_text("opened the window")
    tab_to(page, button(page, "Align"))
    keys.press("Enter")
    expect(page.get_by_role("log")).to_have_text(TEXT)

    tab_to(page, page.get_by_role("listbox", name="Words"))
    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowRight", "+", "+", "ArrowDown", "Enter"):
        keys.press(key)
    phone = aligned.words[3].phones[0]
    expect(page.get_by_role("option", selected=True).and_(tier(page, "Phones"))).to_have_attribute(
        "aria-label", f"W, {phone.start:.2f} to {phone.end:.2f} seconds"
    )
    expect(page.get_by_role("listbox", name="Phones")).to_be_focused()
    assert page.evaluate("played") == [pytest.approx(phone.end - phone.start, abs=1e-3)]
    assert 0 < tier(page, "Words").count() < len(aligned.words)  # It has zoomed in.


def test_a_dropped_pair_is_aligned_heard_and_saved(visit, full, aligned):
    page = visit(full)
    expect(page.locator("#speech-model")).to_have_value("en")
    drop(page, {f"{MARKUP}.wav": CLIP.read_bytes(), "said.txt": TEXT.encode("utf-16")})
    expect(status(page)).to_have_text("9 words aligned in 3.5 s")
    expect(page.get_by_role("heading", name=f"{MARKUP}.wav")).to_be_visible()
    expect(tier(page, "Words")).to_have_text([word.label for word in aligned.words])
    expect(tier(page, "Phones")).to_have_text([phone.label for phone in aligned.phones])

    word, window = aligned.words[3], tier(page, "Words").nth(3)
    window.click()
    assert page.evaluate("played") == [pytest.approx(word.end - word.start, abs=1e-3)]
    whole = page.get_by_role("img", name="Spectrogram").bounding_box()
    place = (window.bounding_box()["x"] - whole["x"]) / whole["width"]
    assert place == pytest.approx(word.start / aligned.duration, abs=0.003)

    file = downloaded(page, "TextGrid")
    assert file.suggested_filename.endswith(".TextGrid")
    grid = textgrid.openTextgrid(file.path(), includeEmptyIntervals=False)
    assert grid.tierNames == ("words", "phones", "events")
    assert tuple(grid.getTier("words").entries[3]) == (word.start, word.end, "window")
    assert [entry.label for entry in grid.getTier("events").entries] == tier(
        page, "Events"
    ).all_text_contents()
    subtitles = downloaded(page, "SRT").path().read_text(encoding="utf-8")
    assert subtitles == format_transcript(aligned, "srt", text=TEXT)

    page.get_by_label("Align a transcript").fill(f"{TEXT} {MARKUP} Again.")
    button(page, "Align").click()
    expect(page.get_by_role("log")).not_to_have_text(TEXT)
    page.set_viewport_size({"width": 320, "height": 640})
    for view in ("Training", "Models", "Commands", "Speech"):
        page.get_by_role("navigation").get_by_text(view).click()
        expect(page).to_have_title(f"{view} · Sonorant")
        assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_a_bad_file_is_explained_and_a_tone_is_drawn_where_it_is(visit, full, tmp_path):
    page = visit(full)
    expect(page.locator("#speech-model")).to_have_value("en")
    drop(page, {"notes.mp3": b"no audio here" * 9})
    expect(problem(page)).to_contain_text("format")
    expect(button(page, "TextGrid")).to_be_hidden()

    time = np.arange(RATE) / RATE
    soundfile.write(
        tmp_path / "tone.flac", (time > 0.5) * np.sin(2 * np.pi * 2000 * time) / 9, RATE
    )
    with page.expect_file_chooser() as chooser:
        button(page, "Choose a file").click()
    chooser.value.set_files(tmp_path / "tone.flac")
    expect(status(page)).to_contain_text("in 1.0 s")
    expect(problem(page)).to_have_text("")
    columns = """async (canvas) => {
      await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
      const { width, height, data } = canvas
        .getContext("2d")
        .getImageData(0, 0, canvas.width, canvas.height);
      const pixel = (x, y) => [...data.slice(4 * (y * width + x), 4 * (y * width + x + 1))];
      const column = (x) => Array.from({ length: height }, (_, y) => pixel(x, y));
      return [0.25, 0.75].map((share) => column(Math.round(share * width)));
    }"""
    pixels = np.array(page.get_by_role("img", name="Spectrogram").evaluate(columns))
    silent, sounding = pixels.sum(axis=2)[:, ::-1]
    assert np.ptp(silent) == 0
    assert np.flatnonzero(sounding == sounding.max()).mean() / len(
        sounding
    ) * 8000 == pytest.approx(2000, abs=70)


def test_speech_is_shown_while_it_is_spoken(visit, full):
    page = visit(full)
    button(page, "Speak").click()
    expect(page.locator("#transcript")).to_contain_text("window")
    expect(status(page)).to_have_text("Listening…")
    button(page, "Stop").click()
    expect(status(page)).to_contain_text("words heard")
    expect(tier(page, "Events").first).to_be_visible()
    words(page).get_by_text("window").first.click()
    assert 0.2 < page.evaluate("played")[0] < 1
    assert TOKEN not in full.log_file.read_text()

    heard = words(page).text_content()
    for files, told in [
        ({"paper.pdf": b"%PDF-1.7\n" * 99, "said.txt": b"Other words"}, "“paper.pdf”: "),
        ({"nothing.wav": b""}, "“nothing.wav” is empty."),
        ({"nothing.txt": b" \n"}, "There is no text in nothing.txt."),
        ({"old.txt": "șase țări".encode("iso-8859-16")}, "save the file as UTF-8"),
    ]:
        drop(page, files)
        expect(problem(page)).to_contain_text(told)
        expect(problem(page)).not_to_contain_text("--")
        expect(words(page)).to_have_text(heard)
        expect(page.get_by_label("Align a transcript")).to_have_value("")
    reload(page)
    expect(page.get_by_role("heading", name="Microphone")).to_be_visible()
    expect(words(page)).to_have_text(heard)
    expect(button(page, "Play")).to_be_enabled()
    assert "window" in saved(page, "SRT")


def test_a_word_is_corrected_and_realigned_and_boundaries_move(open_pair, aligned):
    page = open_pair("ANA: She opened a window,\nION: and looked at garden.")
    words(page).get_by_text("a", exact=True).dblclick()
    page.keyboard.type("the\n")
    tier(page, "Words").last.click()
    field(page, "Word").fill("the garden!")
    page.keyboard.press("Enter")
    result = json.loads(saved(page, "JSON"))["words"]  # Saving waits for the realignment.
    assert [word["label"] for word in result] == [word.label for word in aligned.words]
    for word, right in ((result[index], aligned.words[index]) for index in (2, 7, 8)):
        assert (word["start"], word["end"]) == pytest.approx((right.start, right.end), abs=0.04)
        assert len(word["phones"]) == len(right.phones)

    tier(page, "Words").last.click()
    field(page, "End").fill("1")
    page.keyboard.press("Enter")
    expect(problem(page)).to_contain_text("Start comes first")
    field(page, "End").fill("3,25")
    page.keyboard.press("Enter")
    tier(page, "Words").nth(3).click()
    handle = page.locator(".handle.start")
    handle.hover()
    box, whole = handle.bounding_box(), page.get_by_role("img", name="Waveform").bounding_box()
    page.mouse.down()
    page.mouse.move(
        box["x"] + box["width"] / 2 - 0.05 * whole["width"] / aligned.duration, box["y"]
    )
    page.mouse.up()
    button(page, "ANA").click()
    page.keyboard.type("Maria Pop\n")

    reload(page)
    said = "Maria Pop: She opened the window,\nION: and looked at the garden!"
    expect(page.get_by_label("Align a transcript")).to_have_value(said)
    first, second = (cue.split("\n") for cue in saved(page, "SRT").strip().split("\n\n"))
    assert second[1].endswith("--> 00:00:03,250")
    assert first[2:] + second[2:] == said.split("\n")
    grid = textgrid.openTextgrid(downloaded(page, "TextGrid").path(), includeEmptyIntervals=False)
    the, window = grid.getTier("Maria Pop - words").entries[2:4]
    assert the.end == window.start == pytest.approx(result[3]["start"] - 0.05, abs=0.004)
    phones = grid.getTier("Maria Pop - phones").entries
    assert [phone.start for phone in phones if phone.label == "W"] == [window.start]
    assert grid.getTier("ION - phones").entries[-1].end == 3.25
    button(page, "Copy the words").click()
    expect(button(page, "Copy the words")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == said

    for _ in range(5):
        page.keyboard.press("Control+z")
    expect(words(page)).to_have_text("ANA She opened a window,ION and looked at garden.")
    reload(page)
    button(page, "Redo").click()
    expect(words(page)).to_contain_text("opened the window")


def test_speakers_are_found_for_the_words_that_are_there(open_pair):
    page = open_pair()
    page.get_by_role("combobox", name="Speakers").select_option("Find")
    expect(tier(page, "Speakers")).to_have_text(["speaker-1"])
    expect(words(page)).to_have_text(f"speaker-1 {TEXT}")
    button(page, "Recognise again").click()
    expect(status(page)).to_contain_text("words heard")
    tier(page, "Speakers").dblclick()
    page.keyboard.type("Ana\n")
    assert {word["speaker"] for word in json.loads(saved(page, "JSON"))["words"]} == {"Ana"}


def test_any_corrections_keep_times_in_order_and_the_text_in_step(visit, bare):
    first_fault = """async () => {
      const edits = await import("./console/edits.js");
      let seed = 1;
      const random = (count) => (seed = (seed * 48271) % 2147483647) % count;
      const pick = (list) => list[random(list.length)];
      const spans = (start) => [start, start + 0.25].map((t) => ({ start: t, end: t + 0.25 }));
      for (let round = 0; round < 50; round++) {
        const words = Array.from({ length: 9 }, (_, i) => {
          const start = i / 2 + Math.floor(i / 3);
          const offsets = { start: 5 + 4 * i, end: 7 + 4 * i };
          const times = { start, end: start + 0.5, phones: spans(start), syllables: [] };
          return { label: "a𝒜", closing: ",", speaker: "Ana", offsets, ...times };
        });
        let result = { words, duration: 7, text: `Ana: ${"a𝒜, ".repeat(9)}` };
        for (let step = 0; step < 20 && result.words.length; step++) {
          const word = pick(result.words);
          result = pick([
            () => edits.correct(result, word, pick(["", "x", "𝒜𝒜 ș!", " one  two. "])).result,
            () => edits.renameSpeaker(result, word.speaker, pick(["B", "Dr. (𝒜)", "Ana Pop"])),
            () => {
              const phone = pick([undefined, ...word.phones.keys()]);
              const time = random(800) / 100 - 0.5;
              return edits.moveBoundary(result, word, phone, pick(["start", "end"]), time);
            },
          ])();
          let end = 0;
          for (const each of result.words) {
            const { offsets, phones, label, speaker } = each;
            const inner = phones.flatMap((phone) => [phone.start, phone.end]);
            const times = [end, each.start, ...inner, each.end, 7];
            const right =
              times.every((time, i) => !i || time > times[i - 1] - 1e-9) &&
              [each, ...phones].every((span) => span.start < span.end) &&
              [...result.text].slice(offsets.start, offsets.end).join("") === label &&
              result.text.startsWith(`${speaker}: `);
            if (!right) return { round, step, each, end, text: result.text };
            end = each.end;
          }
        }
      }
      return null;
    }"""
    assert visit(bare, token=None).evaluate(first_fault) is None


def test_words_are_typed_where_subtitles_lack_them(open_pair):
    page = open_pair("1\n00:00:00,000 --> 00:00:01,500\n<i>She opened the window</i>\n", "a.srt")
    page.get_by_role("option", name=", untranscribed").dblclick()
    page.keyboard.type("and looked at the garden.\n")
    said = saved(page, "SRT").split("\n")
    assert said[1].split(" --> ")[1].startswith("00:00:03,")
    assert said[2] == TEXT
    expect(page.get_by_role("option", name=", untranscribed")).to_have_count(0)


def test_faults_of_a_transcript_are_marked_and_stepped_through(open_pair):
    page = open_pair(TEXT.replace(" and ", " extraordinarily deliberately and "))
    unspoken = page.get_by_role("option", name=", unspoken")
    expect(unspoken).to_have_count(2)
    for left in (1, 0):
        button(page, "Next word to check").click()
        expect(field(page, "Word")).to_have_value("extraordinarily" if left else "deliberately")
        field(page, "Word").fill("")
        page.keyboard.press("Enter")
        expect(unspoken).to_have_count(left)
    expect(words(page)).to_have_text(TEXT)


def test_a_textgrid_opens_with_its_own_times_and_tiers(visit, full, tmp_path):
    grid = textgrid.Textgrid()
    for name, entries in {
        "Ana - words": [(0.3, 0.6, "She"), (0.6, 1.25, 'said "so"')],
        "Ana - phones": [(0.3, 0.45, "SH"), (0.45, 0.6, "IY")],
        "Ion - words": [(1.0, 2.0, "yes")],
        "notes": [(0.1, 3.0, MARKUP)],
    }.items():
        grid.addTier(textgrid.IntervalTier(name, entries, 0, 3.4))
    grid.save(tmp_path / "grid", "long_textgrid", includeBlankSpaces=True)
    page = visit(full)
    drop(page, {"clip.wav": CLIP.read_bytes(), "clip.TextGrid": (tmp_path / "grid").read_bytes()})
    expect(status(page)).to_have_text("3 words opened in 3.5 s")
    expect(tier(page, "Ion: Words")).to_have_attribute("aria-label", "yes, 1.00 to 2.00 seconds")
    expect(tier(page, "notes")).to_have_text(MARKUP)
    file = downloaded(page, "TextGrid").path()
    again = textgrid.openTextgrid(file, includeEmptyIntervals=False)
    for each in grid.tiers:
        assert again.getTier(each.name).entries == each.entries

    drop(page, {"own.TextGrid": file.read_bytes()})
    expect(button(page, "Undo")).to_have_attribute("title", "Undo the opening of own.TextGrid")
    assert saved(page, "TextGrid") == file.read_text(encoding="utf-8")
    drop(page, {"short.wav": wav_of(SPEECH[:RATE]), "own.TextGrid": file.read_bytes()})
    expect(problem(page)).to_contain_text("They do not belong together.")
    expect(page.get_by_role("heading", name="clip.wav")).to_be_visible()


def test_typed_words_reach_what_is_saved_and_come_back(open_pair):
    page = open_pair()
    box, typed = page.get_by_label("Align a transcript"), TEXT.replace("garden", "gardens")
    box.fill(typed)
    expect(page.get_by_text("not aligned yet")).to_be_visible()
    assert "gardens" in saved(page, "SRT")
    box.fill(TEXT.replace("She", "He"))
    button(page, "Align").click()
    assert "He opened" in saved(page, "SRT")

    wrong = "Purple elephants juggle seventeen quixotic marshmallows beneath Jupiter."
    box.fill(wrong)
    button(page, "SRT").click()
    expect(problem(page)).to_contain_text("tick “Every word is spoken”")
    button(page, "Start from what was heard").click()
    expect(box).to_have_value(TEXT.replace("She", "He"))
    button(page, "Undo").click()
    button(page, "Try the example").click()
    expect(status(page)).to_contain_text("words heard")
    expect(page.get_by_text("Undo brings back your corrections.")).to_be_visible()
    reload(page)
    button(page, "Undo").click()
    expect(box).to_have_value(wrong)

    other = page.context.new_page()  # A second tab neither sees this work nor overwrites it.
    other.goto(page.url)
    expect(other.locator("#speech-model")).to_have_value("en")
    expect(other.locator("#result")).to_be_hidden()
    other.close()
    asked = answer(page, yes=True)
    button(page, "Close").click()
    assert "clip.wav" in asked[0]
    reload(page)
    expect(page.locator("#speech-model")).to_have_value("en")
    expect(page.locator("#result")).to_be_hidden()


def test_a_server_that_stops_leaves_a_partial_result_that_goes_on(visit, tmp_path):
    count = 20
    flags = [f"--store={tmp_path}", "--services=recognizer,trainer"]
    long = wav_of(np.tile(np.concatenate([SPEECH, quiet(1)]), count))
    with running_server(*flags) as server:
        page = visit(server, token=None)
        port = server.address_of("http").rpartition(":")[2]
        expect(page.locator("#speech-model")).to_have_value("en")
        drop(page, {"long.wav": long})
        expect(words(page)).to_contain_text("window")
    expect(problem(page)).to_have_text("The server does not answer. Is it still running?")
    expect(page.get_by_text("Partial: only the first")).to_be_visible()
    heard = words(page).inner_text()

    button(page, "Speak").click()
    expect(problem(page)).to_contain_text("does not answer")
    assert words(page).inner_text() == heard
    link(page, "Commands").click()
    expect(problem(page)).to_contain_text("does not answer")
    button(page, "Enrol").click()
    expect(problem(page)).to_contain_text("Record a few takes")
    button(page, "Record").first.click()
    expect(problem(page)).to_contain_text("does not answer")
    button(page, "Listen").click()
    expect(page.locator("#verdict")).to_have_text("Listening failed.")

    with running_server(*flags, f"--http-port={port}"):
        link(page, "Speech").click()
        reload(page)
        asked = answer(page, yes=True)
        assert downloaded(page, "SRT").suggested_filename == "long.partial.srt"
        assert asked[0].startswith("Only the first")
        button(page, "Go on").click()
        file = downloaded(page, "JSON")
    assert file.suggested_filename == "long.json"
    starts = [
        w["start"] for w in json.loads(file.path().read_text())["words"] if w["label"] == "window"
    ]
    assert np.diff(starts) == pytest.approx([len(SPEECH) / RATE + 1] * (count - 1), abs=0.1)


def test_romanian_goes_through_each_stage_and_markup_stays_text(visit, full):
    page = visit(full, "text")
    stages = page.get_by_role("list", name="Stages").locator("p")
    page.get_by_role("textbox", name="Text").fill("Ana si-a luat 2 carti.")
    expect(stages).to_contain_text(["și-a luat 2 cărți", "două cărți", "do-uă", "dˈouă", "ˈdo.wə"])
    expect(stages.locator("mark")).to_have_text(["ș", "ă", "ț"])
    page.get_by_role("combobox", name="Language").select_option("English")
    page.get_by_role("textbox", name="Text").fill(f"{MARKUP} 2 <b>books</b>")
    expect(stages.first).to_contain_text(MARKUP)
    expect(stages.nth(1)).to_contain_text("two")
    assert stages.locator("b").count() == 0


def test_a_command_is_recorded_enrolled_and_heard(visit, full, tmp_path):
    page = visit(full, "commands")
    button(page, "Enrol").click()
    expect(problem(page)).to_contain_text("Record a few takes")
    page.get_by_role("textbox", name="Command").first.fill(MARKUP)
    for take in (1, 2):
        button(page, "Record").first.click()
        expect(button(page, f"Play take {take}")).to_be_visible()
    reload(page)
    with Client(full.address, token=TOKEN) as client:
        client.trainer.import_model("precious", small_model(tmp_path / "precious"))
    field(page, "Name of the model").fill("precious")
    asked = answer(page, yes=False)
    button(page, "Enrol").click()
    expect(status(page)).to_have_text("Nothing was enrolled.")
    assert asked[0].startswith("Replace the language model “precious” of ")
    answer(page, yes=True)
    button(page, "Enrol").click()
    expect(status(page)).to_contain_text("1 command from 2 takes")
    button(page, "Listen").click()
    expect(page.locator("#verdict")).to_have_text(MARKUP)
    page.get_by_role("link", name="Training").click()
    expect(link(page, "Use precious")).to_be_visible()
    expect(page.locator("#listen")).to_have_text("Listen")  # Leaving has freed the microphone.
    with Client(full.address, token=TOKEN) as client:
        assert client.trainer.list_corpora() == []


def test_a_folder_is_checked_and_trained_on_and_its_model_used(visit, full, tmp_path):
    (folder := tmp_path / "tones").mkdir()
    toy.write_corpus(folder, 20)
    (folder / "019.wav").write_bytes(b"no audio here" * 9)
    page = visit(full, "commands")
    button(page, "Record").first.click()
    expect(button(page, "Play take 1")).to_be_visible()
    link(page, "Training").click()
    with page.expect_file_chooser() as chooser:
        button(page, "Choose a folder").click()
    chooser.value.set_files(folder)
    expect(page.get_by_text("tones: 19 of 20 utterances usable")).to_be_visible()
    expect(page.get_by_role("list", name="Problems").locator(".error")).to_contain_text("019")
    expect(page.get_by_role("list", name="Problems")).not_to_contain_text("console-")
    button(page, "Train").click()
    expect(page.locator("#jobs .badge").first).to_have_text("running")

    link(page, "Commands").click()
    button(page, "Enrol").click()
    expect(status(page)).to_have_text("Waiting for the job “tones” to end…")
    link(page, "Training").click()
    link(page, "Use tones").click(timeout=240_000)
    expect(page.locator("#speech-model")).to_have_value("tones")
    drop(page, {"003.wav": (folder / "003.wav").read_bytes()})
    expect(words(page)).to_have_text((folder / "003.txt").read_text())

    link(page, "Training").click()
    page.get_by_role("combobox", name="Make").select_option("A voice")
    field(page, "Called").fill("hum")
    button(page, "Train").click()
    link(page, "Use hum").click(timeout=240_000)
    expect(page.locator("#voice")).to_have_value("hum")
    field(page, "Text").fill(said := (folder / "003.txt").read_text())
    button(page, "Hear it").click()
    expect(page.locator("#spoken span")).to_have_text(said.split())


def test_whisper_hears_a_chosen_language_and_its_words_can_be_corrected(visit, full, whisper_tiny):
    with Client(full.address, token=TOKEN) as client:
        client.trainer.import_model("whisper-tiny", whisper_tiny)
    page = visit(full, "speech/whisper-tiny")
    page.get_by_role("combobox", name="Language").select_option("English")
    drop(page, {"clip.wav": CLIP.read_bytes()})
    expect(page.get_by_text("Model whisper-tiny · English")).to_be_visible()
    words(page).get_by_text("garden.").dblclick()
    page.keyboard.type("Garden!\n")
    last = json.loads(saved(page, "JSON"))["words"][-1]
    assert (last["label"], len(last["phones"])) == ("Garden!", 6)
    assert last["start"] == pytest.approx(2.52, abs=0.05)


def test_a_voice_is_fetched_and_lights_the_words_that_it_speaks(visit, full, monkeypatch):
    user = {"Authorization": f"Bearer {USER_TOKEN}"}
    assert ask(full, "/console/fetch", {"name": VOICE}, user).failure == (403, "not_allowed")
    assert not ask(full, "/console/models", {}, user).json["mayManage"]
    manager = {"Authorization": f"Bearer {TOKEN}"}
    assert ask(full, "/console/fetch", {"name": "a/b"}, manager).failure == (400, "bad_input")

    page = visit(full, "models")
    button(page, f"Fetch {VOICE}").click()
    expect(problem(page)).to_contain_text("hub cannot be reached")
    monkeypatch.setenv(bundles.CACHE_VARIABLE, str(full.cache))
    put_in_cache(VOICE)
    button(page, f"Fetch {VOICE}").click()
    link(page, f"Use {VOICE}").click()
    expect(page.locator("#language")).to_have_value("en")
    field(page, "Text").fill("😀 We paid $25 yesterday.")
    page.evaluate(
        """() => {
          window.lit = new Set();
          const note = () => lit.add(document.querySelector("#spoken .now")?.textContent);
          new MutationObserver(note).observe(spoken, { subtree: true, attributes: true });
        }"""
    )
    button(page, "Hear it").click()
    expect(page.locator("#spoken span")).to_have_text(["We", "paid", "$25", "yesterday"])
    expect(button(page, "Hear it")).to_be_visible()
    lit = [word for word in page.evaluate("[...lit]") if word]
    assert lit  # A busy machine may skip a word between two frames.
    assert lit == [word for word in ("We", "paid", "$25", "yesterday") if word in lit]
    assert soundfile.info(downloaded(page, "WAV").path()).duration == pytest.approx(
        page.evaluate("played")[0], abs=0.01
    )


def test_a_job_appears_and_is_cancelled_and_absent_services_are_named(visit, bare):
    page = visit(bare, token=None)
    expect(page.get_by_text("does not host the Recognizer, so there are no words")).to_be_visible()
    expect(button(page, "Speak")).to_be_disabled()
    expect(page.get_by_label("needs a token")).to_be_hidden()
    page.get_by_role("link", name="Text").click()
    expect(page.get_by_text("does not host the TextFrontend")).to_be_visible()

    files = [("header", {"name": "text"}), ("path", "a.txt"), ("data", "a b"), ("finish", {})]
    ask(bare, "/v1/Trainer/UploadCorpus", files)
    task = {"enrollment": {"corpus": {"corpus": "text"}}}
    job = ask(bare, "/v1/Trainer/StartJob", {"model": MARKUP, "task": task}).json["job"]
    page.get_by_role("link", name="Training").click()
    expect(page.locator("#jobs .badge")).to_have_text("queued")
    expect(page.get_by_text("Waiting for the server to start the job…")).to_be_visible()
    page.once("dialog", lambda question: question.accept())
    button(page, f"Cancel {MARKUP}").click()
    expect(page.locator("#jobs .badge")).to_have_text("cancelled")
    assert (
        ask(bare, "/v1/Trainer/GetJob", {"id": job["id"]}).json["job"]["state"]
        == "JOB_STATE_CANCELLED"
    )


class _OtherSite(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<!doctype html><title>Another site</title><body>")

    def log_message(self, *_):
        pass


def test_another_sites_page_cannot_drive_the_server(browser, bare):
    attempts = """async (own) => {
      const path = `${own}/v1/Trainer/ListCorpora`;
      const loaded = (frame) => new Promise((done) => (frame.onload = done));
      const add = (tag, more) =>
        document.body.appendChild(Object.assign(document.createElement(tag), more));
      for (const options of [{ mode: "no-cors" }, { headers: { Authorization: "a" } }]) {
        await fetch(`http://${path}`, { method: "POST", body: "{}", ...options }).catch(() => {});
      }
      const target = add("iframe", { name: "target" });
      add("form", { action: `http://${path}`, method: "POST", target: "target" }).submit();
      await loaded(target);
      await loaded(add("iframe", { name: "console", src: `http://${own}/` }));
      const socket = new WebSocket(`ws://${path}`);
      socket.onopen = () => socket.send("{}");
      await new Promise((done) => (socket.onclose = done));
    }"""

    def calls():
        return [line for line in bare.log() if line.get("method", "").endswith("/ListCorpora")]

    own = bare.address_of("http")
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), _OtherSite) as site,
        browser.new_page(bypass_csp=True) as page,
    ):
        threading.Thread(target=site.serve_forever, args=[0.05], daemon=True).start()
        try:
            page.goto(f"http://127.0.0.1:{site.server_port}/")
            page.evaluate(attempts, own)
        finally:
            site.shutdown()
        assert not [frame for frame in page.frames if frame.url == f"http://{own}/"]
        assert page.goto(f"http://{own.replace('127.0.0.1', 'rebound.test')}/").status == 403
        assert calls() == []

        # The same attempts do reach it from its own origin.
        page.goto(f"http://{own}/healthz")
        page.evaluate(attempts, own)
        assert len(calls()) == 4
