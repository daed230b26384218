"""This module draws every term that a procedure declares, and redraws those that the checklist refuses."""

import random
from collections import Counter

from auctions.contract.terms.declaration import Use
from auctions.models import Security
from tests.faults.drawn.securities import register_security
from tests.faults.drawn.usual_terms import USUAL
from tests.faults.drawn.values import any_value

SECURITIES_TRIED, MENDINGS = 2, 5
MOSTLY_OF_SHARES = ("bvl_international", "bcs_tender_offer")


class Aviso:
    """`aviso[name]` is a term's drawn value. A wild term comes from its field's whole range.

    Each term has a seed of its own, so drawing one again moves only those that follow from it.
    """

    def __init__(self, callers, procedure, security, chance):
        self.callers, self.procedure, self.security, self.chance = callers, procedure, security, chance
        self.market, self.now = callers.floor.market, callers.floor.now()
        self.is_debt = Security(kind=security["kind"]).is_debt
        declared = procedure.terms_class.declared()
        self.asked = {name: term for name, term in declared.items() if term.use is Use.ASKED}
        self.asked.pop("shared_ceiling", None)  # A lone offering has none. See `series`.
        wildness = chance.choice([0, 0.05, 0.15, 0.4])
        self.wild = [name for name in self.asked if chance.random() < wildness]
        self.other_securities = {}
        self._seed, self._redraws, self._values = chance.random(), Counter(), {}

    def __getitem__(self, name):
        if name in self.asked and name not in self._values:
            self._values[name] = self._draw(name)
        return self._values.get(name)

    def is_required(self, name):
        return self.asked[name].is_required

    def stated_or_usual(self, name):
        return self[name] or USUAL[name](self, self._chance_for(name))

    def terms(self):
        return {name: self[name] for name in self.asked}

    def mend(self, faulty):
        """Redraw the refused terms. If a complaint comes back, redraw another that may be its cause."""
        for name in faulty:
            is_repeated = self._redraws[name] > 0
            for each in [name, *([self.chance.choice(self.wild or list(self.asked))] * is_repeated)]:
                self._redraws[each] += 1
                if each in self.wild and (is_repeated or self.chance.random() < 0.7):
                    self.wild.remove(each)
        self._values = {}

    def _chance_for(self, name):
        return random.Random(f"{self._seed} {name} {self._redraws[name]}")

    def _draw(self, name):
        chance = self._chance_for(name)
        if name in USUAL and name not in self.wild:
            return USUAL[name](self, chance)
        if not self.is_required(name) and chance.random() < 0.25:
            return None
        return any_value(self.asked[name].form_field(), chance, self.now)


class Drafter:
    """A drafter drafts one offering. `checked` counts the versions of its aviso sent to the portal."""

    def __init__(self, callers, procedure, chance):
        self.callers, self.procedure, self.chance = callers, procedure, chance
        self.colocador = callers.floor.cast.colocador
        self.aviso, self.checked, self.problems = None, 0, []

    def submit(self):
        """Return the offering's code once it passes the checklist, or None if it never does."""
        for _ in range(SECURITIES_TRIED):
            is_share = self.procedure.name in MOSTLY_OF_SHARES and self.chance.random() < 0.9
            kind = {"kind": self.chance.choice(Security.SHARES)} if is_share else {}
            security = register_security(self.callers, self.chance, **kind)
            self.aviso = Aviso(self.callers, self.procedure, security, self.chance)
            chosen = {"procedure": self.procedure.name, "security": security["isin"]}
            code = self.callers.send(self.colocador, "post", "offerings/", chosen)["code"]
            if self._mend_until_it_passes(f"offerings/{code}/"):
                return code
        return None

    def _mend_until_it_passes(self, address):
        for _ in range(MENDINGS):
            self.checked += 1
            terms, start = self.aviso.terms(), len(self.callers.history)
            is_saved = self.callers.send(self.colocador, "patch", address, terms)
            is_submitted = is_saved and self.callers.send(
                self.colocador, "post", f"{address}actions/submit_aviso/"
            )
            # A failure prints the last version whole.
            del self.callers.history[start:]
            if is_submitted:
                return True
            self.problems = self.callers.problems
            faulty = sorted({(each["field"] or "").partition(".")[0] for each in self.problems})
            if "" in faulty:
                return False  # It is the security that does not fit.
            self.aviso.mend(faulty)
        return False
