"""The settings file."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, get_args

import msgspec

from tribes_tui.client.home import stray_settings, toml_file
from tribes_tui.errors import BadInput, TribesError
from tribes_tui.nostr import urls

Notify = Literal["all", "mentions", "none"]
Pictures = Literal["auto", "kitty", "blocks", "none"]

SUGGESTED_RELAYS = ("wss://relay.damus.io", "wss://nos.lol", "wss://relay.primal.net")


class Settings(msgspec.Struct, frozen=True):
    format: int = toml_file.FORMAT
    relays: tuple[str, ...] = ()
    proxy: str = ""
    theme: str = "tribes-dark"
    compact: bool = False
    pictures: Pictures = "auto"
    show_sidebar: bool = True
    show_details: bool = True
    notify: Notify = "mentions"
    bell: bool = True
    desktop_notifications: bool = True
    hide_notification_text: bool = False
    approved_replies_only: bool = False
    sync_state: bool = True
    access_relays: tuple[str, ...] = ()
    keys: dict[str, str] = {}


_NAMES = Settings.__struct_fields__


class SettingsFile:
    """Follows the file as other processes change it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.lost_proxy = ""  # If a proxy was asked for in vain, how. Then nothing may connect.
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
        self._update(lambda fields: fields | changes)

    def set_listed(self, setting: str, entry: str, listed: bool) -> None:
        """Add to a list or take from it, keeping what others have put there meanwhile."""

        def change(fields: dict[str, Any]) -> dict[str, Any]:
            entries = dict.fromkeys((*getattr(self._parse(fields), setting), entry))
            return fields | {setting: [other for other in entries if listed or other != entry]}

        self._update(change)

    def _update(self, change: Callable[[dict[str, Any]], dict[str, Any]]) -> None:
        def checked(fields: dict[str, Any]) -> dict[str, Any]:
            self._parse(fields := change(fields))
            return fields

        # No signature is noted: by now the file may be another process's, so it is read again.
        self._settings, self._seen = self._parse(toml_file.update(self.path, checked)), None

    def _signature(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_ino

    def _load(self) -> Settings:
        fields = toml_file.read(self.path)
        settings, problems = self._parse(fields), [*stray_settings.unknown(fields, _NAMES)]
        lost = stray_settings.lost_proxy(fields, _NAMES)
        self.lost_proxy = lost and f"{self.path}: {lost}"
        problems += [f"{lost}. Until then, nothing connects."] if lost else []
        self.warnings = [f"{self.path}: {problem}" for problem in problems]
        return settings

    def _parse(self, fields: dict[str, Any]) -> Settings:
        try:
            if misplaced := stray_settings.below_keys(fields, _NAMES):
                raise BadInput(misplaced)
            if fields.get("notify", "all") not in get_args(Notify):
                raise BadInput('`notify` must be "all", "mentions" or "none"')
            if fields.get("pictures", "auto") not in get_args(Pictures):
                raise BadInput('`pictures` must be "auto", "kitty", "blocks" or "none"')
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
