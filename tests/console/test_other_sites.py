"""Pages of other sites cannot use the server through a browser."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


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
