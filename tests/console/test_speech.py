"""Recordings in the console: opening, hearing and saving them, and losing nothing."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from praatio import textgrid

from sonorant import services
from sonorant.client import Client
from sonorant.formats import format_transcript
from tests.console.page import (
    MARKUP,
    TOKEN,
    answer,
    button,
    downloaded,
    drop,
    link,
    problem,
    reload,
    saved,
    status,
    tab_to,
    tier,
    wav_of,
    words,
)
from tests.serving import running_server
from tests.speech import CLIP, EXAMPLES, RATE, SPEECH, TEXT, quiet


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
