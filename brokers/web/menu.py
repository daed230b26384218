"""Each app adds its entries to the portal's menus from its `wiring` module."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from django.urls import reverse

from brokers.lib.text import Text
from brokers.models import Role, User, Viewer


class Place(StrEnum):
    MAIN = "main"
    MANAGEMENT = "management"
    ACCOUNT = "account"
    FOOTER = "footer"


@dataclass(frozen=True)
class MenuEntry:
    """An entry without `roles` is for everyone signed in. Hiding an entry guards nothing: its view must."""

    label: Text
    url_name: str
    order: int = 50
    roles: tuple[Role, ...] = ()
    place: Place = Place.MAIN
    is_public: bool = False
    only_if: Callable[[User], bool] | None = None
    also_under: tuple[str, ...] = ()  # Other paths whose pages mark this entry as the current one.

    def is_for(self, viewer: Viewer) -> bool:
        if not isinstance(viewer, User):
            return self.is_public
        has_role = not self.roles or viewer.role in self.roles
        return has_role and (self.only_if is None or self.only_if(viewer))

    @property
    def url(self) -> str:
        return reverse(self.url_name)

    def closeness_to(self, path: str) -> int:
        """Return the length of the entry's longest address that `path` lies under, or 0."""
        addresses = (self.url, *self.also_under)
        matches = (own for own in addresses if path == own or (own != "/" and path.startswith(own)))
        return max(map(len, matches), default=0)


@dataclass(frozen=True)
class Menu:
    places: dict[str, list[MenuEntry]]
    current: MenuEntry | None


ENTRIES: list[MenuEntry] = []


def register_menu_entry(entry: MenuEntry) -> None:
    ENTRIES.append(entry)


def menu_for(viewer: Viewer, path: str) -> Menu:
    entries = sorted((entry for entry in ENTRIES if entry.is_for(viewer)), key=lambda entry: entry.order)
    above = [entry for entry in entries if entry.closeness_to(path)]
    return Menu(
        places={place.value: [entry for entry in entries if entry.place == place] for place in Place},
        current=max(above, key=lambda entry: entry.closeness_to(path), default=None),
    )
