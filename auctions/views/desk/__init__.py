"""The desk is where the offeror decides how a closed book is adjudicated.

It tries a price, a quantity and criteria (a trial), may save them (a scenario), and sends its decision (an
instruction), which the exchange may have to review.
"""

from auctions.views.desk import criteria, instructions, scenarios, series, shared_demand, trial

urlpatterns = [
    *trial.urlpatterns,
    *criteria.urlpatterns,
    *scenarios.urlpatterns,
    *instructions.urlpatterns,
    *series.urlpatterns,
    *shared_demand.urlpatterns,
]
