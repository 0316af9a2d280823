"""A browser and servers for the console's tests. Each file starts its own."""

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from sonorant.client import Client
from tests.console.browser import chromium
from tests.console.page import (
    TOKEN,
    USER_TOKEN,
    drop,
    status,
)
from tests.serving import running_server
from tests.speech import CLIP, RATE, SPEECH, TEXT, quiet
from tests.trainers import QUICK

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
