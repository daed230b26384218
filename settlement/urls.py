from settlement.views import proceeds, replies, statements, trades

urlpatterns = [*proceeds.urlpatterns, *trades.urlpatterns, *statements.urlpatterns, *replies.urlpatterns]
