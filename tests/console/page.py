"""What a user does to the console's page, and where they look."""

import base64
import io

import soundfile
from playwright.sync_api import expect

from tests.speech import RATE

TOKEN = "console/token+0123456789"
USER_TOKEN = "console/user+0123456789"
# Must stay text wherever a user types it.
MARKUP = "<img src=x onerror=alert(1)>"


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


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def field(page, name):
    return page.get_by_role("textbox", name=name, exact=True)


def words(page):
    return page.get_by_role("log")


def saved(page, name):
    return downloaded(page, name).path().read_text(encoding="utf-8")


def answer(page, *, yes):
    """Answers the next question, whose text is then in the list that is returned."""
    asked = []

    def reply(question):
        asked.append(question.message)
        (question.accept if yes else question.dismiss)()

    page.once("dialog", reply)
    return asked


def reload(page):
    for shelf in ("speech", "text", "commands"):
        expect(page.locator(f"[data-storing-{shelf}]")).to_have_count(0)
    page.reload()


def wav_of(samples):
    soundfile.write(file := io.BytesIO(), samples, RATE, format="WAV")
    return file.getvalue()
