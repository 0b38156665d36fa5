"""The user's key: in a file of its own, under a passphrase, or with a remote signer."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tribes_tui import files
from tribes_tui.client.home import toml_file
from tribes_tui.client.home.secrets_in_text import find_secret
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import is_hex32
from tribes_tui.nostr.keys import Keys
from tribes_tui.sync.signer import LocalSigner, Signer

if TYPE_CHECKING:
    from tribes_tui.sync.net import Network
    from tribes_tui.sync.signer_offer import SignerOffer

__all__ = ["Identity", "find_secret", "keys_from"]

_TAKEN = (
    "This home has a key already, and it is never overwritten. "
    "Use --profile NAME to keep a second identity."
)


def keys_from(secret: str, passphrase: str = "") -> Keys:
    if secret.startswith("ncryptsec"):
        from tribes_tui.nostr import nip49

        return nip49.decrypt(secret, passphrase)
    return Keys(bytes.fromhex(secret) if is_hex32(secret) else nip19.decode(secret)[1])


class Identity:
    def __init__(self, path: Path) -> None:
        self.keys: Keys | None = None  # None without a key, while locked, or with a remote signer.
        self._path = path
        self._fields = {name: str(value) for name, value in toml_file.read(path).items()}
        usable = self._fields.keys() & {"secret", "bunker"} and is_hex32(self.pubkey or "")
        if path.exists() and not usable:
            raise BadInput(f"{path} holds no usable key. Restore it, or move it aside and import.")
        if "secret" in self._fields and not self.has_passphrase:
            self.unlock("")

    @property
    def pubkey(self) -> str | None:
        return self._fields.get("pubkey")

    @property
    def has_passphrase(self) -> bool:
        return self._fields.get("secret", "").startswith("ncryptsec")

    @property
    def is_locked(self) -> bool:
        return self.has_passphrase and self.keys is None

    @property
    def is_remote(self) -> bool:
        return "bunker" in self._fields

    def author(self) -> str:
        """Our public key, if we can sign with it."""
        if self.pubkey is None:
            raise Refused("You have no key yet. Run `tribes key new` or `tribes key import`.")
        if self.is_locked:
            raise Refused("Your key is locked. Set TRIBES_PASSPHRASE, or run this in a terminal.")
        return self.pubkey

    def unlock(self, passphrase: str) -> None:
        keys = keys_from(self._fields["secret"], passphrase)
        if keys.pubkey != self.pubkey:
            raise BadInput(
                f"The two keys in {self._path} do not belong together. Restore the file."
            )
        self.keys = keys

    def adopt(self, keys: Keys, passphrase: str = "") -> None:
        """Store a key, or the same key under another passphrase."""
        self._save(keys.pubkey, secret=_written(keys, passphrase))
        self.keys = keys

    async def adopt_remote(self, address: str, network: "Network") -> None:
        from tribes_tui.sync.bunker import RemoteSigner

        client = Keys.generate()
        signer = RemoteSigner(network, client, address)
        await signer.connect()
        self._save(signer.pubkey, bunker=signer.address, client_secret=client.secret.hex())

    def offer(self, network: "Network", relays: Iterable[str]) -> "SignerOffer":
        """A nostrconnect:// link to show, before `adopt_offer`."""
        from tribes_tui.sync.signer_offer import SignerOffer

        if "secret" in self._fields:
            raise Refused(_TAKEN)
        return SignerOffer(network, relays)

    async def adopt_offer(self, offer: "SignerOffer") -> None:
        signer = await offer.accepted()
        self._save(signer.pubkey, bunker=signer.address, client_secret=offer.client.secret.hex())

    def backup(self, passphrase: str = "") -> str:
        """An nsec; an ncryptsec with a passphrase."""
        if self.keys is None:
            raise Refused("The secret key is not on this machine, so it cannot be backed up here.")
        return _written(self.keys, passphrase)

    def write_backup(self, path: Path, passphrase: str) -> None:
        if path.exists():
            raise Refused(f"{path} exists already. Choose another name.")
        try:
            files.write_atomically(path, self.backup(passphrase) + "\n")
        except OSError as error:
            raise Refused(f"Cannot write {path}: {error.strerror}.") from None

    def signer(self, network: "Network", *, patient: bool = True) -> Signer | None:
        if self.is_remote:
            from tribes_tui.sync.bunker import RemoteSigner

            client = keys_from(self._fields.get("client_secret", ""))
            return RemoteSigner(
                network,
                client,
                self._fields["bunker"],
                self._fields["pubkey"],
                patient=patient,
                on_move=self._note_move,
                reconnected=self._reconnected,
            )
        return LocalSigner(self.keys) if self.keys else None

    def _reconnected(self) -> tuple[Keys, str] | None:
        with suppress(BadInput):  # A file that has been damaged changes nothing.
            stored = {name: str(value) for name, value in toml_file.read(self._path).items()}
            is_new = stored.get("client_secret") not in (None, self._fields.get("client_secret"))
            if is_new and stored.get("pubkey") == self.pubkey and "bunker" in stored:
                client, self._fields = keys_from(stored["client_secret"]), stored
                return client, stored["bunker"]
        return None

    def _note_move(self, address: str) -> None:
        def unless_reconnected(stored: dict[str, Any]) -> dict[str, Any]:
            is_same = stored.get("client_secret") == self._fields.get("client_secret")
            return stored | {"bunker": address} if is_same else stored

        toml_file.update(self._path, unless_reconnected)
        self._fields["bunker"] = address

    def _save(self, pubkey: str, **fields: str) -> None:
        def unless_taken(stored: dict[str, Any]) -> dict[str, Any]:
            if stored.get("pubkey", pubkey) != pubkey or (
                "secret" in stored and "secret" not in fields
            ):
                raise Refused(_TAKEN)
            return {"pubkey": pubkey, **fields}

        self._fields = toml_file.update(self._path, unless_taken)


def _written(keys: Keys, passphrase: str) -> str:
    if not passphrase:
        return nip19.encode("nsec", keys.secret)
    from tribes_tui.nostr import nip49

    return nip49.encrypt(keys, passphrase)
