from settlement.views import replies, statements, trades

urlpatterns = [*trades.urlpatterns, *statements.urlpatterns, *replies.urlpatterns]
