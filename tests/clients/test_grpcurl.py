import re
from pathlib import Path

from tests import toolchains

ROOT = Path(__file__).resolve().parents[2]


def test_the_documented_commands_work(server):
    toolchains.need("grpcurl")
    page = (ROOT / "docs/clients.md").read_text(encoding="utf-8")
    block = re.search(r"## grpcurl\n.*?```sh\n(.*?)```", page, re.S)[1]
    script = block.replace("localhost:50051", server.address).replace("\n\n", "\necho ---\n")
    output = toolchains.output_of("bash", "-euo", "pipefail", "-c", script, cwd=ROOT)
    explored, health, analyzed, recognized, streamed = output.split("---\n")

    assert "sonorant.v1.Trainer\n" in explored
    assert "rpc StreamingRecognize" in explored
    assert '"status": "SERVING"' in health
    assert '"output": "twenty one dollars"' in analyzed
    heard = re.search(r'"text": ".*window.*"', recognized)[0]
    assert heard in streamed
    assert '"is_final": true' in streamed
