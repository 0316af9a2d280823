"""Enrolment, training and jobs in the console."""

from playwright.sync_api import expect

from sonorant.client import Client
from tests import toy
from tests.console.page import (
    MARKUP,
    TOKEN,
    answer,
    button,
    drop,
    field,
    link,
    problem,
    reload,
    status,
    words,
)
from tests.services.http.asking import ask
from tests.trainers import small_model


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
