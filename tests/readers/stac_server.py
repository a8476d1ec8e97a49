"""A stand-in for a STAC API and its asset store, on loopback.

    with serve(folder) as server:
        server.publish([sentinel2_item("S2A_X", "2023-08-16", {"red": folder / "B04.tif"})])
        find_sentinel2(landsat, catalogue=server.catalogue)

It runs in a process of its own, since GDAL can hold the GIL while it waits for an answer.
Beside the working `/stac` there are the faulty `/failing`, `/silent`, `/html`, `/endless`
and `/moved`. `Server.disturb` plants passing faults. The files under `/files` are open to all.
The same files under `/signed` need a token from `/token`, as the Planetary Computer's do, and
under `/login` they redirect to a login page, as USGS's do.
"""

import datetime
import json
import re
import subprocess
import sys
import threading
import uuid
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, quote, unquote, urlsplit

COLLECTION = "sentinel-2-l2a"
PAGE_SIZE = 2
SECRET = "t0ken"
"""Every signature starts with this."""
LOGIN_PAGE = b"\n<!DOCTYPE html>\n<html><head><title>Login</title></head></html>"


def sentinel2_item(name, date, assets, *, cloud=0.0, bounds=None, gain=None, **properties):
    """`assets` maps keys to files in the served folder. `bounds` (degrees) default to theirs."""
    if bounds is None:
        import rasterio.warp

        with rasterio.open(next(iter(assets.values()))) as dataset:
            bounds = rasterio.warp.transform_bounds(dataset.crs, "EPSG:4326", *dataset.bounds)
    west, south, east, north = bounds
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    bands = {"raster:bands": [{"scale": gain[0], "offset": gain[1]}]} if gain else {}
    return {
        "type": "Feature",
        "stac_version": "1.0.0",
        "id": name,
        "collection": COLLECTION,
        "bbox": list(bounds),
        "geometry": {"type": "Polygon", "coordinates": [ring]},
        "properties": {
            "datetime": f"{date}T10:00:00Z",
            "platform": "sentinel-2a",
            "eo:cloud_cover": cloud,
        }
        | properties,
        "links": [],
        "assets": {key: {"href": path} | bands for key, path in assets.items()},
    }


@dataclass
class Server:
    folder: Path
    address: str

    @property
    def catalogue(self):
        return f"{self.address}/stac"

    def item(self, name):
        return f"{self.catalogue}/collections/{COLLECTION}/items/{name}"

    def file(self, path, store="files"):
        return f"{self.address}/{store}/{quote(path.relative_to(self.folder).as_posix())}"

    def publish(self, items, store="files", **settings):
        """Replace the catalogue's items and forget past requests. Paths become addresses.

        The settings are `page_size`; `next_links`; `token_seconds`, the life that a token is said
        to have; and `token_uses`, the number of requests after which it is refused.
        """
        text = json.dumps(items, default=lambda path: self.file(path, store))
        (self.folder / "items.json").write_text(text)
        (self.folder / "settings.json").write_text(json.dumps(settings))
        (self.folder / "requests.log").write_text("")
        self.disturb("")

    def disturb(self, path, *faults):
        """The next GETs and POSTs with `path` in theirs meet these faults, one each.

        A fault is a status; `cut`, for half of the announced bytes; `unsized`, for half of the
        bytes and no length; `hang up`; or None, for a sound reply. `[status, text]` is a status
        with a `Retry-After` header.
        """
        (self.folder / "faults.json").write_text(json.dumps([path, faults]))

    def requests(self):
        """Each with its `path`, the JSON `body` it sent and the `bytes` it got."""
        lines = (self.folder / "requests.log").read_text().splitlines()
        return [json.loads(line) for line in lines]


@contextmanager
def serve(folder):
    command = [sys.executable, __file__, str(folder)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            server = Server(Path(folder), f"http://127.0.0.1:{int(process.stdout.readline())}")
            server.publish([])
            yield server
        finally:
            process.kill()


class Handler(BaseHTTPRequestHandler):
    body = None

    def do_GET(self):
        _, root, rest = f"{unquote(urlsplit(self.path).path)}/".split("/", 2)
        if root == "silent":
            threading.Event().wait(60)
        elif root == "failing":
            self.reply(500, b"Internal error")
        elif root == "html":
            self.reply(200, b"<html>Sign in</html>")
        elif root == "moved":
            self.reply(302, b"", Location=self.path.replace("moved", "stac", 1))
        elif root == "files":
            self.send_file(self.server.folder / rest)
        elif root == "signed":
            self.send_signed(self.server.folder / rest)
        elif root == "token":
            self.send_token()
        elif root == "login":
            self.reply(*((302, b"") if rest else (200, LOGIN_PAGE)), Location="/login")
        elif rest == "collections/":
            self.list_collections()
        elif rest == "search/":
            self.search(endless=root == "endless")
        else:
            found = [item for item in self.items() if rest.endswith(f"/items/{item['id']}/")]
            self.reply(200 if found else 404, json.dumps(found[0] if found else {}).encode())

    def do_HEAD(self):
        self.do_GET()

    def do_POST(self):
        self.body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.do_GET()

    def items(self):
        return json.loads((self.server.folder / "items.json").read_text())

    def setting(self, name, default):
        return json.loads((self.server.folder / "settings.json").read_text()).get(name, default)

    def send_token(self):
        life = datetime.timedelta(seconds=self.setting("token_seconds", 2700))
        expiry = (datetime.datetime.now(datetime.UTC) + life).strftime("%Y-%m-%dT%H:%M:%SZ")
        signature = f"{SECRET}{uuid.uuid4().hex}"
        self.server.uses_left[signature] = self.setting("token_uses", 10**9)
        token = f"se={quote(expiry)}&sp=rl&sr=c&sig={signature}"
        self.reply(200, json.dumps({"msft:expiry": expiry, "token": token}).encode())

    def send_signed(self, path):
        [signature] = parse_qs(urlsplit(self.path).query).get("sig", [None])
        with self.server.lock:
            left = self.server.uses_left[signature] = self.server.uses_left.get(signature, 0) - 1
        if left >= 0:
            self.send_file(path)
        else:
            self.reply(403 if signature else 409, b"<Error>AuthenticationFailed</Error>")

    def list_collections(self):
        names = sorted({item["collection"] for item in self.items()})
        start = int(parse_qs(urlsplit(self.path).query).get("next", [0])[0])
        following = f"http://{self.headers['Host']}/stac/collections?next={start + PAGE_SIZE}"
        page = {
            "collections": [{"id": name} for name in names[start : start + PAGE_SIZE]],
            "links": [{"rel": "next", "href": following}] if start + PAGE_SIZE < len(names) else [],
        }
        self.reply(200, json.dumps(page).encode())

    def search(self, endless):
        """Filters by collection and time only, as a catalogue without extensions may."""
        first, last = self.body["datetime"].split("/")
        items = [
            item
            for item in self.items()
            if item["collection"] in self.body["collections"]
            and first <= item["properties"]["datetime"] <= last
        ]
        start = 0 if endless else self.body.get("next", 0)
        size = self.setting("page_size", PAGE_SIZE)
        has_more = start + size < len(items) and self.setting("next_links", True)
        following = {
            "rel": "next",
            "href": f"http://{self.headers['Host']}{self.path}",
            "method": "POST",
            "body": {"next": start + size},
            "merge": True,
        }
        page = {
            "type": "FeatureCollection",
            "features": items[start : start + size],
            "links": [following] if endless or has_more else [],
        }
        self.reply(200, json.dumps(page).encode())

    def send_file(self, path):
        if ".." in path.parts or not path.is_file():
            self.reply(404, b"")
            return
        size = path.stat().st_size
        if match := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", "")):
            first, last = int(match[1]), min(int(match[2]), size - 1)
            with path.open("rb") as stream:
                stream.seek(first)
                content = stream.read(last + 1 - first)
            self.reply(206, content, **{"Content-Range": f"bytes {first}-{last}/{size}"})
        elif self.command == "HEAD":
            self.reply(200, b"", **{"Accept-Ranges": "bytes", "Content-Length": size})
        else:
            self.reply(200, path.read_bytes(), **{"Accept-Ranges": "bytes"})

    def next_fault(self):
        plan = self.server.folder / "faults.json"
        path, faults = json.loads(plan.read_text())
        if self.command == "HEAD" or path not in self.path or not faults:
            return None
        plan.write_text(json.dumps([path, faults[1:]]))
        return faults[0]

    def reply(self, status, content, **headers):
        with self.server.lock:
            fault = self.next_fault()
        if isinstance(fault, int):
            status, content, headers = fault, b"Not now", {}
        elif isinstance(fault, list):
            status, content, headers = fault[0], b"Not now", {"Retry-After": fault[1]}
        if fault != "unsized":
            headers.setdefault("Content-Length", len(content))
        sent = b"" if self.command == "HEAD" else content
        if fault in ("cut", "unsized"):
            sent = sent[: len(sent) // 2]
        with (self.server.folder / "requests.log").open("a") as log:
            entry = {"path": self.path, "body": self.body, "bytes": len(sent), "status": status}
            log.write(json.dumps(entry) + "\n")
        if fault == "hang up":
            return
        with suppress(ConnectionError):
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(sent)

    def log_message(self, *arguments):
        """The tests read requests.log instead."""


if __name__ == "__main__":
    http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    http.folder, http.lock = Path(sys.argv[1]), threading.Lock()
    http.uses_left = {}
    threading.Thread(target=http.serve_forever, daemon=True).start()
    print(http.server_port, flush=True)
    # The pipe closes when the tests end, however they do.
    sys.stdin.read()
