"""One identity's files: where they live, and in the modules here, its settings and key."""

import re
from pathlib import Path

import msgspec

from tribes_tui.errors import BadInput


class Home(msgspec.Struct, frozen=True):
    config: Path
    data: Path

    @classmethod
    def find(cls, folder: Path | None = None, profile: str | None = None) -> "Home":
        """In one folder if given, else where the system keeps such things."""
        if folder is None:
            import platformdirs

            config = platformdirs.user_config_path("tribes", appauthor=False)
            data = platformdirs.user_data_path("tribes", appauthor=False)
        else:
            config = data = folder.expanduser()
        if not profile:
            return cls(config, data)
        if not re.fullmatch(r"\w[\w.-]*", profile):
            raise BadInput("A profile's name may hold letters, digits, dots and dashes only.")
        return cls(config / "profiles" / profile, data / "profiles" / profile)

    @property
    def settings(self) -> Path:
        return self.config / "settings.toml"

    @property
    def key(self) -> Path:
        return self.data / "key.toml"

    @property
    def database(self) -> Path:
        return self.data / "tribes.db"

    @property
    def relay(self) -> Path:
        return self.data / "relay"
