"""A strict Blossom server that shares no code with ours, and pictures to put on it."""

import base64
import io
import json
import threading
import time
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from nostr_sdk import Event
from PIL import Image


def picture(format="PNG", size=(90, 60), colour=(200, 30, 30), **options):
    Image.new("RGB", size, colour).save(written := io.BytesIO(), format, **options)
    return written.getvalue()


def imeta(url, data, *fields):
    return ["imeta", f"url {url}", f"x {sha256(data).hexdigest()}", *fields]


class FileHost(ThreadingHTTPServer):
    """`pages` holds, by path, a body or the address to redirect to."""

    def __init__(self, refusal="", folder="", reading_needs_token=False):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.refusal, self.folder, self.reading_needs_token = refusal, folder, reading_needs_token
        self.pages, self.requests = {}, []
        self.hang_ups_due = self.hang_ups = 0  # On uploads, before or after keeping the file.
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def put(self, name, page):
        self.pages[f"/{name}"] = page
        return f"{self.url}/{name}"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers["Authorization"]))
        page = self.server.pages.get(self.path)
        if self.server.reading_needs_token and not self._allows("get"):
            self._answer(401)
        elif isinstance(page, str):
            self._answer(307, Location=page)
        else:
            self._answer(200 if page else 404, page or b"")

    def do_PUT(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        digest = sha256(body).hexdigest()
        if self.path != "/upload" or not self._allows("upload", digest):
            self._answer(401)
        elif self.server.hang_ups < self.server.hang_ups_due:
            self.server.hang_ups += 1
            if self.server.hang_ups % 2:
                self.server.put(f"{self.server.folder}{digest}.dat", body)
        elif self.server.refusal:
            self._answer(403, **{"X-Reason": self.server.refusal})
        else:
            url = self.server.put(f"{self.server.folder}{digest}.dat", body)
            self._answer(201, json.dumps({"url": url, "sha256": digest}).encode())

    def _allows(self, verb, digest=None):
        scheme, _, encoded = self.headers.get("Authorization", "").partition(" ")
        if scheme != "Nostr":
            return False
        token = json.loads(text := base64.b64decode(encoded, validate=True))
        tags = dict(token["tags"])
        return (
            Event.from_json(text.decode()).verify()
            and (token["kind"], tags["t"], tags["server"]) == (24242, verb, "127.0.0.1")
            and token["created_at"] <= time.time() < int(tags["expiration"])
            and digest in (None, tags.get("x"))
        )

    def _answer(self, status, body=b"", **headers):
        self.send_response(status)  # Without a length, so that limits must hold while reading.
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
