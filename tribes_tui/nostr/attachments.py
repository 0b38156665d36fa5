"""The files that an event carries: `imeta` (NIP-92), kind 1063 (NIP-94) and kind 15 (NIP-17)."""

import re
from collections.abc import Iterable, Sequence
from hashlib import sha256
from urllib.parse import unquote

import msgspec

from tribes_tui.nostr import blossom, content, kinds
from tribes_tui.nostr.event import Event, Tag, is_hex32
from tribes_tui.patterns import pattern

MOST = 20  # In one post.
PICTURE_TYPES = {
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".png": "image/png",
    ".gif": "image/gif",
    ".webp": "image/webp",
}
_CIPHER_TAG_BYTES = 16
_PICTURE_ENDING = pattern(r"\.(?:jpe?g|png|gif|webp)\b", re.IGNORECASE)
_DIMENSIONS = pattern(r"([1-9][0-9]{0,8})(?:\.0+)?x([1-9][0-9]{0,8})(?:\.0+)?")


class Secret(msgspec.Struct, frozen=True):
    algorithm: str
    key: str
    nonce: str


class Attachment(msgspec.Struct, frozen=True):
    """All of it is the sender's claim, and none of it is safe to print."""

    url: str
    mime: str = ""
    sha256: str = ""  # Of what the server holds.
    size: int = 0
    dimensions: tuple[int, int] | None = None
    blurhash: str = ""
    alt: str = ""
    filename: str = ""
    fallbacks: tuple[str, ...] = ()
    secret: Secret | None = None
    is_bare: bool = False  # A mere link in the text.

    @property
    def is_picture(self) -> bool:
        return self.mime in PICTURE_TYPES.values() or (not self.mime and bool(self.blurhash))

    @property
    def plain_size(self) -> int:
        """Of the file as it would be saved."""
        return max(0, self.size - _CIPHER_TAG_BYTES) if self.secret else self.size

    @property
    def name(self) -> str:
        last = unquote(_last_part(self.url))
        return self.filename or re.sub(r"^([0-9a-f]{8})[0-9a-f]{56}", r"\1", last) or "file"

    @property
    def identity(self) -> str:
        """The same for the same contents, wherever they are kept."""
        if self.sha256 and not self.secret:
            return self.sha256
        # Never itself a hash that a sender could claim for a file of their own.
        source = msgspec.json.encode([self.sha256 or self.url, self.secret])
        return f"u{sha256(source).hexdigest()}"

    def imeta(self) -> Tag:
        fields = [["url", self.url], ["m", self.mime], *self._facts()]
        return ["imeta", *map(" ".join, fields)]

    def sealed_tags(self, original_hash: str) -> list[Tag]:
        """For a kind 15, whose content is the URL."""
        assert self.secret
        return [
            ["file-type", self.mime],
            ["encryption-algorithm", self.secret.algorithm],
            ["decryption-key", self.secret.key],
            ["decryption-nonce", self.secret.nonce],
            ["ox", original_hash],
            *self._facts(),
        ]

    def _facts(self) -> list[Tag]:
        facts = {
            "x": self.sha256,
            "size": str(self.size),
            "dim": "{}x{}".format(*self.dimensions) if self.dimensions else "",
            "blurhash": self.blurhash,
            "alt": self.alt,
            "filename": self.filename,
        }
        return [[name, value] for name, value in facts.items() if value]


def of(event: Event) -> tuple[Attachment, ...]:
    described = [
        _parse([field.split(" ", 1) for field in tag[1:]]) for tag in event.named("imeta")[:MOST]
    ]
    if event.kind == kinds.DIRECT_FILE:
        described = [_parse([["url", event.content], *event.tags])]
    elif event.kind == kinds.FILE:
        described.append(_parse(event.tags))
    elif not described and "://" not in event.content:
        return ()
    found = {file.url: file for file in described if file}
    for file in _linked_pictures(event.content[:20_000]):
        found.setdefault(file.url, file)
    return tuple(found.values())[:MOST]


def without_links(text: str, files: Iterable[Attachment]) -> str:
    """The words alone, for where the files are shown below them."""
    for file in files:
        if not file.is_bare and file.url in text:
            text = re.sub(rf"(?<!\S){re.escape(file.url)}(?:[ \n]|\Z)", "", text).rstrip()
    return text


def with_links(text: str, event: Event) -> str:
    """New words for an event, followed by the links to its files."""
    links = (file.url for file in of(event) if not file.is_bare and file.url in event.content)
    return "\n".join(filter(None, (text, *(url for url in links if url not in text))))


def still_linked(event: Event, text: str) -> list[Tag]:
    """The `imeta` tags that a new text for an event keeps."""
    return [
        tag
        for tag in event.named("imeta")
        if any(field.startswith("url ") and field[4:] in text for field in tag[1:])
    ]


def _linked_pictures(text: str) -> Iterable[Attachment]:
    for part in content.parts(text) if _PICTURE_ENDING.search(text) else ():
        file = _parse([["url", part.text]]) if part.type == "url" else None
        if file and file.is_picture:
            yield msgspec.structs.replace(file, is_bare=True)


def _parse(pairs: Sequence[Sequence[str]]) -> Attachment | None:
    pairs = [pair for pair in pairs if len(pair) > 1]
    fields = {pair[0]: pair[1].strip() for pair in reversed(pairs)}
    if not blossom.is_web_address(url := fields.get("url", "")):
        return None
    mime = (fields.get("m") or fields.get("file-type", "")).partition(";")[0].lower()[:80]
    ending = "." + _last_part(url).rpartition(".")[2].lower()
    named = blossom.hash_in(url)
    # A server that alters what it gets may name it after the original.
    digest = fields.get("x", "").lower() or ("" if named == fields.get("ox") else named)
    size, shape = fields.get("size", ""), _DIMENSIONS.fullmatch(fields.get("dim", ""))
    others = (pair[1] for pair in pairs if pair[0] == "fallback")
    secret = Secret(
        fields.get("encryption-algorithm", "aes-gcm").lower(),
        *(fields.get(f"decryption-{part}", "") for part in ("key", "nonce")),
    )
    return Attachment(
        url,
        mime.replace("image/jpg", "image/jpeg") or PICTURE_TYPES.get(ending, ""),
        digest if is_hex32(digest) else "",
        int(size) if re.fullmatch("[0-9]{1,15}", size) else 0,
        (int(shape[1]), int(shape[2])) if shape else None,
        fields.get("blurhash", "")[:200],
        fields.get("alt", "")[:2000],
        (fields.get("filename") or fields.get("name", ""))[:300],
        tuple(filter(blossom.is_web_address, others))[:3],
        secret if secret.key else None,
    )


def _last_part(url: str) -> str:
    return re.split("[?#]", url)[0].rpartition("/")[2]
