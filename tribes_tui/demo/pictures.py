"""The demo's pictures, drawn here so that none has to be shipped."""

import io
import math
import random
from collections.abc import Callable
from functools import cache
from hashlib import sha256

import msgspec
from PIL import Image, ImageDraw

from tribes_tui.media.decoding import blur_of
from tribes_tui.nostr import blossom
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.nostr.event import Template
from tribes_tui.relay.core import Relay
from tribes_tui.relay.file_shelf import FileShelf
from tribes_tui.store.hosted_files import HostedFile

_SIZE = 720, 480


class _Canvas:
    def __init__(self, colour: str) -> None:
        self.image = Image.new(
            "RGB", (2 * _SIZE[0], 2 * _SIZE[1]), colour
        )  # Halved, for smoothness.
        self.pen = ImageDraw.Draw(self.image)
        self.random = random.Random(17)

    def oval(self, x: float, y: float, wide: float, high: float, colour: str) -> None:
        self.pen.ellipse((x - wide, y - high, x + wide, y + high), colour)

    def ring(self, count: int, radius: float, turn: float = 0) -> list[tuple[float, float]]:
        angles = (turn + math.tau * number / count for number in range(count))
        return [(720 + radius * math.cos(a), 480 + radius * math.sin(a)) for a in angles]

    def planks(self, colour: str) -> None:
        for y in range(110, 960, 160):
            self.pen.line((0, y, 1440, y), colour, 6)


def _pizza() -> _Canvas:
    canvas = _Canvas("#4a3222")
    canvas.planks("#38251a")
    canvas.oval(736, 496, 440, 440, "#2c1d14")
    canvas.oval(720, 480, 440, 440, "#e0ac62")
    for x, y in canvas.ring(19, 405):
        canvas.oval(x, y, canvas.random.uniform(6, 20), canvas.random.uniform(6, 16), "#8a5526")
    canvas.oval(720, 480, 365, 365, "#c93a22")
    for x, y in [(720, 480), *canvas.ring(6, 235)]:
        canvas.oval(x, y, canvas.random.uniform(68, 88), canvas.random.uniform(62, 80), "#fbf1d5")
    for x, y in canvas.ring(3, 140, 0.5) + canvas.ring(3, 290, 1.6):
        canvas.oval(x, y, 56, 32, "#2f7d32")
        canvas.pen.line((x - 46, y, x + 46, y), "#7cb96b", 5)
    return canvas


def _oven() -> _Canvas:
    canvas = _Canvas("#18223a")
    canvas.pen.rectangle((650, 20, 790, 200), "#6d3524")
    canvas.oval(720, 780, 600, 640, "#a9502f")
    for y in range(200, 780, 70):
        half = 600 * math.sqrt(1 - ((780 - y) / 640) ** 2)
        canvas.pen.line((720 - half, y, 720 + half, y), "#6d3524", 7)
    canvas.oval(720, 780, 350, 380, "#1a0d08")
    for height, colour in ((290, "#d9411e"), (200, "#f58a1f"), (110, "#ffd95a")):
        for x in range(520, 921, 80):
            tip = x + canvas.random.uniform(-25, 25), 780 - height * canvas.random.uniform(0.6, 1)
            canvas.pen.polygon([(x - 60, 780), tip, (x + 60, 780)], colour)
    canvas.pen.rectangle((0, 780, 1440, 960), "#7d7a75")
    return canvas


def _loaf() -> _Canvas:
    canvas = _Canvas("#35505c")
    canvas.planks("#2b414b")
    canvas.oval(720, 490, 560, 370, "#8a4b1d")
    canvas.oval(720, 490, 520, 330, "#f0dcae")
    for radius, count in ((60, 3), (170, 9), (265, 15)):
        for x, y in canvas.ring(count, radius, radius):
            size = canvas.random.uniform(12, 40)
            canvas.oval(720 + (x - 720) * 1.65, y + 10, size * 1.2, size, "#c7a469")
    return canvas


_SUBJECTS: dict[str, tuple[Callable[[], _Canvas], str]] = {
    "pizza": (_pizza, "A margherita on a wooden table"),
    "oven": (_oven, "A fire in the brick oven"),
    "loaf": (_loaf, "A slice with an open crumb"),
}


@cache
def drawn(name: str) -> tuple[bytes, Attachment]:
    """The file, and all about it but its URL."""
    draw, alt = _SUBJECTS[name]
    image = draw().image.reduce(2)
    image.save(written := io.BytesIO(), "JPEG", quality=90)
    digest, size = sha256(data := written.getvalue()).hexdigest(), len(data)
    return data, Attachment(
        "", "image/jpeg", digest, size, _SIZE, blur_of(image), alt, f"{name}.jpg"
    )


def attach(post: Template, name: str, relay: Relay, relay_url: str) -> Template:
    """Put a picture on the relay, and in a post."""
    (data, file), shelf = drawn(name), FileShelf(relay)
    shelf.path(file.sha256).parent.mkdir(exist_ok=True)
    shelf.path(file.sha256).write_bytes(data)
    shelf.index.add(HostedFile(file.sha256, relay.keys.pubkey, file.size, file.mime, relay.clock()))
    file = msgspec.structs.replace(file, url=f"{blossom.origin(relay_url)}/{file.sha256}.jpg")
    return Template(post.kind, [*post.tags, file.imeta()], f"{post.content}\n{file.url}")
