"""These classes declare a term and read its value from an offering."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar, overload

from django import forms
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from auctions.models import Offering
from brokers.lib.text import Text
from brokers.web.forms.fields import NumberField

Value = TypeVar("Value")
Value_co = TypeVar("Value_co", covariant=True)
REQUIRED: Any = object()
EMPTY: tuple[object, ...] = (None, "", [])
# The key under which a draft keeps the defaults that follow from its security and its other terms.
DEFAULTS = "_defaults"


class Section(TextChoices):
    """An aviso and its form are divided into these sections, in this order."""

    OFFER = "offer", _("La oferta")
    AGENT = "agent", _("Agente colocador")
    SCHEDULE = "schedule", _("Fechas y horas")
    ORDERS = "orders", _("Recepción de órdenes")
    ADJUDICATION = "adjudication", _("Adjudicación")
    SETTLEMENT = "settlement", _("Liquidación")
    OTHER = "other", _("Otras condiciones")


class Use(Enum):
    """This says who sets a term's value, and whether the aviso shows it."""

    ASKED = auto()
    FIXED = auto()  # The procedure sets it, and the aviso shows it.
    RECORDED = auto()  # The portal sets it, and the aviso shows it.
    UNUSED = auto()


class Missing(Exception):
    """A draft does not state this required term yet."""

    silent_variable_failure = True


@dataclass(frozen=True)
class Kind(Generic[Value_co]):
    """A kind says how a type of value is asked for in a form, loaded from JSON, and shown."""

    field: Callable[..., forms.Field]
    load: Callable[[Any], Value_co]
    show: Callable[[Any, Offering], str]


@dataclass(eq=False)
class Term(Generic[Value]):
    """A term is a descriptor: its class gives the declaration, and an instance gives the offering's value."""

    kind: Kind[Value]
    label: Text
    section: Section
    default: Value = REQUIRED
    help: Text = ""
    rule: str = ""  # A blank rule stands for the procedure's `rules.aviso`.
    use: Use = Use.ASKED
    when: Callable[[Offering], bool] | None = None
    name: str = ""
    # The form folds a term that has a default, unless it has one of these two.
    is_shown_first: bool = False
    must_be_ticked: bool = False  # The checklist refuses the aviso while this flag is off.
    more_columns: Text = ""  # The label behind which a table folds all its columns but the first.
    follows: str = ""  # The term that a recorded one is worked out from, and so where it is mended.

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, terms: None, owner: type) -> Self: ...
    @overload
    def __get__(self, terms: "TermSet", owner: type) -> Value: ...
    def __get__(self, terms: "TermSet | None", owner: type) -> Self | Value:
        if terms is None:
            return self
        stated = terms.stored(self.name) if self.use in (Use.ASKED, Use.RECORDED) else None
        if stated in EMPTY and self.is_required:
            raise Missing(self.name)
        value = self.default if stated in EMPTY else self.kind.load(stated)
        terms.__dict__[self.name] = value
        return value

    @property
    def is_required(self) -> bool:
        return self.default is REQUIRED

    def but(self, **changes: Any) -> Self:
        """Return a copy with these changes, for a subclass to override the term with."""
        return dataclasses.replace(self, **changes)

    def asked(self, **changes: Any) -> Self:
        return self.but(use=Use.ASKED, **changes)

    def required(self, **changes: Any) -> Self:
        return self.asked(default=REQUIRED, **changes)

    def fixed(self, value: Value, **changes: Any) -> Self:
        return self.but(use=Use.FIXED, default=value, **changes)

    def unused(self, value: Any = None) -> Self:
        """Return a copy that is neither asked nor shown. It reads as `value`, or else as its default."""
        return self.but(
            use=Use.UNUSED, default=value if value is not None or self.is_required else self.default
        )

    def applies_to(self, offering: Offering) -> bool:
        try:
            return self.use is not Use.UNUSED and (self.when is None or self.when(offering))
        except Missing:
            return False

    def form_field(self) -> forms.Field:
        """Return a field that is never required, so that a draft can be saved half done."""
        field = self.kind.field(label=self.label, help_text=self.help, required=False)
        if self.is_required and isinstance(field, forms.ChoiceField):
            field.choices = [("", "—"), *field.choices]  # type: ignore[misc]
        if self.default == 0 and isinstance(field, NumberField):
            field.minimum = 0
        return field


class MarketOrderWords(NamedTuple):
    """These are the words for the orders that name no price, where the aviso admits them."""

    one: Text = _("Orden a mercado")
    many: Text = _("órdenes a mercado")  # It goes inside sentences, so it must be feminine.
    as_price: Text = _("A mercado")  # It stands where the order's price would.
    over_limit: Text = _("Tope a mercado")  # It labels an award that their joint limit cut.


class TermSet:
    """A term set reads the values of the terms that its class declares from an offering's JSON."""

    market_order_words: ClassVar[MarketOrderWords] = MarketOrderWords()

    def __init__(self, stated: Mapping[str, Any]) -> None:
        self.stated = stated

    @classmethod
    def of(cls, offering: Offering) -> Self:
        """Return the offering's terms, as an instance of its procedure's own class."""
        terms = offering.parsed_terms
        if terms is None or terms.stated is not offering.stated_terms:
            terms = offering.parsed_terms = TERMS_CLASSES[offering.procedure_name](offering.stated_terms)
        return terms

    def stored(self, name: str) -> Any:
        """Return what is stated for the term or else the draft's default for it, as it is stored."""
        value = self.stated.get(name)
        return self.stated.get(DEFAULTS, {}).get(name) if value in EMPTY else value

    def is_defaulted(self, name: str) -> bool:
        """Return whether the term is blank, and takes a default worked out for this draft."""
        return name not in self.stated and name in self.stated.get(DEFAULTS, {})

    @classmethod
    def declared(cls) -> dict[str, Term[Any]]:
        """Return the terms by name, in the order of their sections. An overridden term keeps its place."""
        terms = {
            name: term
            for owner in reversed(cls.__mro__)
            for name, term in vars(owner).items()
            if isinstance(term, Term)
        }
        sections = list(Section)
        return dict(sorted(terms.items(), key=lambda item: sections.index(item[1].section)))

    @classmethod
    def asked_of(cls, offering: Offering) -> Iterator[Term[Any]]:
        """Yield the terms that this offering's form asks for."""
        return (
            term for term in cls.declared().values() if term.use is Use.ASKED and term.applies_to(offering)
        )

    def get(self, name: str) -> Any:
        """Return the term's value, or None while a draft lacks it."""
        try:
            return getattr(self, name)
        except Missing:
            return None


# Each procedure's class of terms, by the procedure's name. Registering a procedure fills it.
TERMS_CLASSES: dict[str, type[TermSet]] = {}
