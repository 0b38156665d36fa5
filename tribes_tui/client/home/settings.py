"""The settings file."""

import re
from pathlib import Path
from typing import Any, Literal

import msgspec

from tribes_tui.client.home import toml_file
from tribes_tui.errors import BadInput, TribesError
from tribes_tui.nostr import urls

Notify = Literal["all", "mentions", "none"]

SUGGESTED_RELAYS = ("wss://relay.damus.io", "wss://nos.lol", "wss://relay.primal.net")


class Settings(msgspec.Struct, frozen=True):
    format: int = toml_file.FORMAT
    relays: tuple[str, ...] = ()
    proxy: str = ""
    theme: str = "tribes-dark"
    compact: bool = False
    show_sidebar: bool = True
    show_details: bool = True
    notify: Notify = "mentions"
    bell: bool = True
    desktop_notifications: bool = True
    hide_notification_text: bool = False
    approved_replies_only: bool = False
    access_relays: tuple[str, ...] = ()
    keys: dict[str, str] = {}


class SettingsFile:
    """Follows the file as other processes change it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._seen = self._signature()
        self._settings = self._load()

    @property
    def current(self) -> Settings:
        if (signature := self._signature()) != self._seen:
            self._seen = signature
            try:
                self._settings = self._load()
            except TribesError as error:  # Half edited, perhaps; the last good settings hold.
                self.warnings = [str(error)]
        return self._settings

    def save(self, **changes: object) -> None:
        """Change some settings and keep every other key, known or not."""
        fields = toml_file.read(self.path) | changes
        settings = self._parse(fields)
        toml_file.write(self.path, fields)
        self._settings, self._seen = settings, self._signature()

    def _signature(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_ino

    def _load(self) -> Settings:
        fields = toml_file.read(self.path)
        unknown = [name for name in fields if name not in Settings.__struct_fields__]
        self.warnings = [self._unknown(name) for name in unknown]
        return self._parse(fields)

    def _unknown(self, name: str) -> str:
        from difflib import get_close_matches

        similar = get_close_matches(name.lower(), Settings.__struct_fields__, 1)
        hint = f" Did you mean “{similar[0]}”?" if similar else ""
        return f"{self.path}: “{name}” is not a setting.{hint}"

    def _parse(self, fields: dict[str, Any]) -> Settings:
        try:
            settings = msgspec.convert(fields, Settings)
            proxy = settings.proxy.strip()
            if proxy and not re.fullmatch(r"socks5h?://\S+:\d+/?", proxy):
                raise BadInput("`proxy` must look like socks5://127.0.0.1:9050")
            return msgspec.structs.replace(
                settings,
                proxy=proxy,
                relays=tuple(dict.fromkeys(map(urls.normalize, settings.relays))),
                access_relays=tuple(map(urls.normalize, settings.access_relays)),
            )
        except (msgspec.ValidationError, BadInput) as error:
            problem = str(error).replace("$.", "")
            raise BadInput(f"{self.path}: {problem}. Correct it; it was not changed.") from None
