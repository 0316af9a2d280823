"""What `make run` does: start a server, then recognise and align the example clip through it.

On a terminal, the server then stays up until Ctrl-C, unless `--once` is given.
"""

import contextlib
import os
import socket
import subprocess
import sys
from pathlib import Path

from sonorant.client import Client

CLIP = Path(__file__).with_name("clip.wav")
DEFAULT_PORT = 50051


def show(address: str) -> None:
    said = CLIP.with_suffix(".txt").read_text(encoding="utf-8").strip()
    with Client(address) as client:
        heard = client.recognizer.transcribe(CLIP)
        aligned = client.recognizer.align(CLIP, said)

    print(f"\nThe server at {address} listened to {os.path.relpath(CLIP)}, a synthetic voice.\n")
    print(f"  Said:   {said}\n  Heard:  {heard.text}\n")
    print("Aligned with what was said, in seconds:\n")
    for word in aligned.words:
        phones = " ".join(phone.label for phone in word.phones)
        print(f"  {word.start:5.2f} {word.end:5.2f}  {word.label:<12} {phones}")


def explain(address: str, console: str, *, stays_up: bool) -> None:
    sonorant = os.path.relpath(Path(sys.executable).with_name("sonorant"))
    print("\nTry your own recording, in WAV, FLAC, MP3, Ogg, M4A or WebM:\n")
    print(f"  {sonorant} transcribe my.mp3")
    print(f"  {sonorant} align my.mp3 my.txt -o my.TextGrid\n")
    if stays_up:
        print(f"Add `--server {address}` to use this server. Ctrl-C stops it.\n")
        print(f"To speak to it, or to see and hear each word, open the console:\n\n  {console}\n")
    else:
        print(
            f"To use a server, run `{sonorant} serve` and add `--server localhost:{DEFAULT_PORT}`."
        )
        print("It also prints the address of its console, to open in a browser.")


def choose_port() -> int:
    """The default port, or any free one if that is taken."""
    try:
        socket.create_server(("127.0.0.1", DEFAULT_PORT)).close()
    except OSError:
        return 0
    return DEFAULT_PORT


def main() -> None:
    stays_up = sys.stdin.isatty() and sys.stdout.isatty() and "--once" not in sys.argv
    port = choose_port() if stays_up else 0
    command = [sys.executable, "-m", "sonorant", "serve", f"--port={port}", "--log-format=text"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            address = server.stdout.readline().removeprefix("listening on ").strip()
            if not address:
                sys.exit("The server did not start; its reason is above.")
            console = server.stdout.readline().removeprefix("console at ").strip()
            show(address)
            explain(address, console, stays_up=stays_up)
            if stays_up:
                with contextlib.suppress(KeyboardInterrupt):
                    server.wait()
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
