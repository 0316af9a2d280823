"""The console in a real browser. It is one file, so that one browser serves all the tests."""

import base64
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from praatio import textgrid

from sonorant import services
from sonorant.client import Client
from sonorant.formats import format_transcript
from tests.console.browser import chromium
from tests.services.http.asking import ask
from tests.serving import running_server
from tests.speech import CLIP, EXAMPLES, RATE, SPEECH, TEXT
from tests.trainers import QUICK

TOKEN = "console/token+0123456789"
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
    soundfile.write(microphone, SPEECH[: round(1.6 * RATE)], RATE)
    with chromium(microphone) as browser:
        yield browser


@pytest.fixture(scope="module")
def full(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    (folder / "tokens").write_text(f"use,manage {TOKEN}\n")
    with running_server(f"--store={folder}/store", f"--tokens={folder}/tokens", *QUICK) as server:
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
    context = browser.new_context(viewport={"width": 1200, "height": 800})
    context.set_default_timeout(60_000)
    context.add_init_script(LISTEN)
    page, urls, faults, own = context.new_page(), [], [], []
    context.on("request", lambda request: urls.append(request.url))
    page.on("websocket", lambda socket: urls.append(socket.url))
    page.on("pageerror", faults.append)
    page.on("console", lambda m: "Failed to load" in m.text or faults.append(m.text))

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


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def tier(page, name):
    return page.get_by_role("listbox", name=name).get_by_role("option")


def status(page):
    return page.locator("main > section:visible .status")


def problem(page):
    return page.locator("main > section:visible .problem")


def drop(page, files):
    page.evaluate(
        """(files) => {
          const dataTransfer = new DataTransfer();
          for (const [name, bytes] of files) {
            const data = Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0));
            dataTransfer.items.add(new File([data], name));
          }
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [[name, base64.b64encode(data).decode()] for name, data in files.items()],
    )


def downloaded(page, name):
    with page.expect_download() as started:
        button(page, name).click()
    return started.value


def tab_to(page, target):
    for _ in range(30):
        page.keyboard.press("Tab")
        if target.evaluate("(element) => element === document.activeElement"):
            return
    raise AssertionError(f"the keyboard does not reach {target}")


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

    saved = downloaded(page, "TextGrid")
    assert saved.suggested_filename.endswith(".TextGrid")
    grid = textgrid.openTextgrid(saved.path(), includeEmptyIntervals=False)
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
    for view in ("Training", "Commands", "Speech"):
        page.get_by_role("navigation").get_by_text(view).click()
        expect(page).to_have_title(f"{view} · Sonorant")
        assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_a_bad_file_is_explained_and_a_tone_is_drawn_where_it_is(visit, full, tmp_path):
    page = visit(full)
    expect(page.locator("#speech-model")).to_have_value("en")
    drop(page, {"notes.mp3": b"no audio here" * 9})
    expect(problem(page)).to_contain_text("format")
    expect(button(page, "TextGrid")).to_be_disabled()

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
    tier(page, "Words").filter(has_text="window").click()
    assert 0.2 < page.evaluate("played")[0] < 1
    assert TOKEN not in full.log_file.read_text()


def test_romanian_goes_through_each_stage_and_markup_stays_text(visit, full):
    page = visit(full, "text")
    stages = page.get_by_role("list", name="Stages").locator("p")
    page.get_by_role("textbox", name="Text").fill("Ana si-a luat 2 carti.")
    expect(stages).to_contain_text(["și-a luat 2 cărți", "două cărți", "do-uă", "dˈouă", "ˈdo.wə"])
    expect(stages.locator("mark")).to_have_text(["ș", "ă", "ț"])
    page.get_by_label("Language").select_option("English")
    page.get_by_role("textbox", name="Text").fill(f"{MARKUP} 2 <b>books</b>")
    expect(stages.first).to_contain_text(MARKUP)
    expect(stages.nth(1)).to_contain_text("two")
    assert stages.locator("b").count() == 0


def test_a_command_is_recorded_enrolled_and_heard(visit, full):
    page = visit(full, "commands")
    button(page, "Enrol").click()
    expect(problem(page)).to_contain_text("Record a few takes")
    page.get_by_role("textbox", name="Command").first.fill(MARKUP)
    for take in (1, 2):
        button(page, "Record").first.click()
        expect(button(page, f"Play take {take}")).to_be_visible()
    button(page, "Enrol").click()
    expect(status(page)).to_contain_text("1 command from 2 takes")
    button(page, "Listen").click()
    expect(page.locator("#verdict")).to_have_text(MARKUP)
    page.get_by_role("link", name="Training").click()
    expect(page.locator("#jobs .badge")).to_have_text("succeeded")
    expect(page.locator("#listen")).to_have_text("Listen")  # Leaving has freed the microphone.
    with Client(full.address, token=TOKEN) as client:
        assert client.trainer.list_corpora() == []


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
