"""An aviso of several series is copied or rescheduled as one, so that it keeps its ceiling (SER-1)."""

from collections.abc import Callable, Sequence

from auctions.contract import Write
from auctions.domain.series import SHARED_CEILING, shared_ceiling
from auctions.models import Offering, Placement
from auctions.services.drafts import apply_terms
from auctions.services.writing import writing


def draft_each(write: Write, series: Sequence[Offering], draft_from: Callable[[Write], Offering]) -> Offering:
    """Make a draft from each of these series, group the drafts, and return the one for this write."""
    if len(series) == 1:
        return draft_from(write)
    placement, drafted = Placement.objects.create(created_at=write.now), {}
    for each in series:
        if each.pk == write.offering.pk:
            drafted[each.pk] = draft_from(write)
        else:
            with writing(each, actor=write.user) as other:
                drafted[each.pk] = draft_from(other)
        with writing(drafted[each.pk], actor=write.user) as joining:
            joining.offering.placement_id, joining.offering.series_name = placement.pk, each.series_name
            # The shared ceiling applies only now that it is a series.
            apply_terms(joining.offering, {SHARED_CEILING.name: shared_ceiling(each)})
    return drafted[write.offering.pk]
