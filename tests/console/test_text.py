"""The console's page for text: its stages, and hearing it."""

import pytest
import soundfile
from playwright.sync_api import expect

from sonorant.catalog import bundles, hub
from sonorant.synthesis.piper import convert_voice
from tests.console.page import (
    MARKUP,
    TOKEN,
    USER_TOKEN,
    button,
    downloaded,
    field,
    link,
    problem,
)
from tests.services.http.asking import ask
from tests.synthesis import tiny_voice

# A name from the hub's table, under which a tiny voice waits in the server's cache.
VOICE = "en_US-john-medium"


def put_in_cache(name):
    """As if the voice had been downloaded already."""
    (path := bundles.pulled_path(name)).parent.mkdir(parents=True, exist_ok=True)
    graph = tiny_voice.write_files(path.parent.with_name("tiny.onnx"))
    convert_voice(graph, path, {"source": hub.SOURCES[name].address})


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
