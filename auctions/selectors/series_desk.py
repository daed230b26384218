"""The desk of an aviso with several series tries a choice for each, and sums them up (SER-2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext_lazy as _

from auctions.contract import display
from auctions.domain import series
from auctions.domain.proceeds import Proceeds, proceeds_of
from auctions.domain.trials import Trial
from auctions.models import Offering
from auctions.models.decisions import Choice
from auctions.selectors.desk import DeskReader
from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.lib.text import fill

# A choice for each series, by its name. None leaves the series void.
Choices = Mapping[str, Choice | None]


@dataclass(frozen=True)
class SeriesTrial:
    reader: DeskReader
    choice: Choice | None  # With the suggested price, if none was named.
    # A void series is tried at its usual quantity, only so that its demand can be drawn.
    trial: Trial

    @property
    def offering(self) -> Offering:
        return self.reader.offering

    @property
    def allocated(self) -> int:
        return self.trial.result.allocated if self.choice else 0

    @property
    def cutoff(self) -> Decimal | None:
        return self.trial.price if self.choice else None

    @cached_property
    def proceeds(self) -> Proceeds:
        return proceeds_of(self.offering, self.trial.quantity_by_price_paid if self.choice else {})

    @cached_property
    def objections(self) -> list[Problem]:
        if self.choice is None:
            return []
        found = self.reader.objections(self.trial)
        if not self.allocated and self.reader.desk.may_declare_void:
            message = _("Así no se adjudica nada. Cambie sus cifras o déjela desierta.")
            found = [*found, Problem(message, series.DECISION_RULE)]
        return [_of_series(self.offering, each) for each in found]


def _of_series(offering: Offering, problem: Problem) -> Problem:
    return replace(problem, message=series.about(offering, problem.message), field="series")


@dataclass(frozen=True)
class JointTrial:
    series: Sequence[SeriesTrial]

    @property
    def ceiling(self) -> int:
        return series.shared_ceiling(self.series[0].offering) or 0

    @property
    def instructed(self) -> int:
        return sum(each.choice.quantity for each in self.series if each.choice)

    @property
    def room(self) -> int:
        return max(self.ceiling - self.instructed, 0)

    @property
    def allocated(self) -> int:
        return sum(each.allocated for each in self.series)

    @property
    def proceeds(self) -> Decimal:
        return sum((each.proceeds.total for each in self.series), Decimal(0))

    @property
    def blended_cost(self) -> Decimal | None:
        return series.blended_cost([(each.offering, each.proceeds) for each in self.series])

    @property
    def objections(self) -> list[Problem]:
        """Return why these choices, which may still be studied, cannot be sent."""
        first, found = self.series[0], [problem for each in self.series for problem in each.objections]
        if self.instructed > self.ceiling:
            message = _("Las series suman %(excess)s más que el tope conjunto.")
            excess = display.quantity_with_unit(self.instructed - self.ceiling, first.offering)
            found.append(Problem(fill(message, excess=excess), series.DECISION_RULE, "series"))
        if not self.instructed and not first.reader.desk.may_declare_void:
            found.append(Problem(_("Adjudique al menos una serie."), series.DECISION_RULE, "series"))
        return found


def try_together(readers: Sequence[DeskReader], choices: Choices) -> JointTrial:
    """Return what the choices would allocate. Refuse any that an instruction could not state."""
    names = [reader.offering.series_name for reader in readers]
    if sorted(choices) != sorted(names):
        message = fill(_("Indique cada serie una vez: %(names)s."), names=", ".join(names))
        raise Refusal(message, rule=series.DECISION_RULE, field="series")
    trials: list[SeriesTrial] = []
    problems: list[Problem] = []
    for name, reader in zip(names, readers, strict=True):
        reader.frozen  # noqa: B018 (it refuses whoever may not see the demand yet)
        choice = choices[name]
        try:
            trial = reader.trial(choice or reader.usual_choice())
        except Refusal as refusal:
            problems += [_of_series(reader.offering, each) for each in refusal.problems]
        else:
            trials.append(SeriesTrial(reader, choice and reader.completed(choice), trial))
    refuse_if_any(problems)
    return JointTrial(trials)
