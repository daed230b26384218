from auctions.views.desk import criteria, instructions, scenarios, trial

urlpatterns = [*trial.urlpatterns, *criteria.urlpatterns, *scenarios.urlpatterns, *instructions.urlpatterns]
