from django.utils.translation import gettext_lazy as _

from brokers.menu import MenuEntry, Place, register_menu_entry

register_menu_entry(MenuEntry(_("Panel"), "dashboard", order=0))
register_menu_entry(MenuEntry(_("API"), "api:docs", place=Place.FOOTER, is_public=True))
