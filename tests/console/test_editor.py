"""Correcting words, times and speakers in the console."""

import json

import pytest
from playwright.sync_api import expect
from praatio import textgrid

from tests.console.page import (
    MARKUP,
    answer,
    button,
    downloaded,
    drop,
    field,
    problem,
    reload,
    saved,
    status,
    tier,
    wav_of,
    words,
)
from tests.speech import CLIP, RATE, SPEECH, TEXT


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
