import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('auctions', '0001_initial'),
        ('brokers', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name='alertnote',
            name='author',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='award',
            name='adjudication',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.PROTECT, related_name='awards', to='auctions.adjudication'),
        ),
        migrations.AddField(
            model_name='award',
            name='broker',
            field=models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker'),
        ),
        migrations.AddField(
            model_name='bulletinentry',
            name='market',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='bulletin_entries', to='brokers.market'),
        ),
        migrations.AddField(
            model_name='document',
            name='broker',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker'),
        ),
        migrations.AddField(
            model_name='document',
            name='cites',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='cited_by', to='auctions.document'),
        ),
        migrations.AddField(
            model_name='document',
            name='market',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='documents', to='brokers.market'),
        ),
        migrations.AddField(
            model_name='bulletinentry',
            name='document',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.document'),
        ),
        migrations.AddField(
            model_name='guard',
            name='broker',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker'),
        ),
        migrations.AddField(
            model_name='instruction',
            name='author',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='instruction',
            name='reviewer',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='adjudication',
            name='instruction',
            field=models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, to='auctions.instruction'),
        ),
        migrations.AddField(
            model_name='intention',
            name='author',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='intention',
            name='investor',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.investor'),
        ),
        migrations.AddField(
            model_name='issuer',
            name='market',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='issuers', to='brokers.market', verbose_name='mercado'),
        ),
        migrations.AddField(
            model_name='issuer',
            name='officers',
            field=models.ManyToManyField(blank=True, related_name='issuers', to=settings.AUTH_USER_MODEL, verbose_name='usuarios del emisor'),
        ),
        migrations.AddField(
            model_name='issuer',
            name='registered_by',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker'),
        ),
        migrations.AddField(
            model_name='lotlist',
            name='market',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='lot_lists', to='brokers.market'),
        ),
        migrations.AddField(
            model_name='lotline',
            name='lot_list',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='lines', to='auctions.lotlist'),
        ),
        migrations.AddField(
            model_name='offering',
            name='authors',
            field=models.ManyToManyField(related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='offering',
            name='colocador',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='offerings', to='brokers.broker', verbose_name='colocador'),
        ),
        migrations.AddField(
            model_name='offering',
            name='market',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='offerings', to='brokers.market', verbose_name='mercado'),
        ),
        migrations.AddField(
            model_name='offering',
            name='predecessor',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='successors', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='match',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='matches', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='intention',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='intentions', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='instruction',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='instructions', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='guard',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='document',
            name='offering',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='documents', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='bulletinentry',
            name='offering',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='bulletin_entries', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='alert',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='alerts', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='adjudication',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='adjudications', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='orderversion',
            name='author',
            field=models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='orderversion',
            name='broker',
            field=models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker'),
        ),
        migrations.AddField(
            model_name='orderversion',
            name='investor',
            field=models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.investor'),
        ),
        migrations.AddField(
            model_name='orderversion',
            name='offering',
            field=models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='order_versions', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='orderversion',
            name='replaces',
            field=models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.orderversion'),
        ),
        migrations.AddField(
            model_name='match',
            name='buy',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.orderversion'),
        ),
        migrations.AddField(
            model_name='match',
            name='sell',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.orderversion'),
        ),
        migrations.AddField(
            model_name='floornumber',
            name='version',
            field=models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='floor_number', to='auctions.orderversion'),
        ),
        migrations.AddField(
            model_name='award',
            name='order',
            field=models.OneToOneField(db_constraint=False, on_delete=django.db.models.deletion.PROTECT, related_name='award', to='auctions.orderversion'),
        ),
        migrations.AddField(
            model_name='pendingentry',
            name='author',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='pendingentry',
            name='broker',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker'),
        ),
        migrations.AddField(
            model_name='pendingentry',
            name='decider',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='pendingentry',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='proposal',
            name='decider',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='proposal',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='proposals', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='proposal',
            name='proposer',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='offering',
            name='prospectus',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.prospectus'),
        ),
        migrations.AddField(
            model_name='rendition',
            name='document',
            field=models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='rendition', to='auctions.document'),
        ),
        migrations.AddField(
            model_name='scenario',
            name='author',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='scenario',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='scenarios', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='screening',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='screenings', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='seal',
            name='offering',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='seals', to='auctions.offering'),
        ),
        migrations.AddField(
            model_name='security',
            name='issuer',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='securities', to='auctions.issuer', verbose_name='emisor'),
        ),
        migrations.AddField(
            model_name='security',
            name='registered_by',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker'),
        ),
        migrations.AddField(
            model_name='quote',
            name='security',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='quotes', to='auctions.security'),
        ),
        migrations.AddField(
            model_name='offering',
            name='security',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='offerings', to='auctions.security', verbose_name='valor'),
        ),
        migrations.AddField(
            model_name='lotline',
            name='security',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='lot_lines', to='auctions.security'),
        ),
        migrations.AddField(
            model_name='listing',
            name='security',
            field=models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='listing', to='auctions.security'),
        ),
        migrations.AddConstraint(
            model_name='issuer',
            constraint=models.UniqueConstraint(fields=('market', 'tax_id'), name='one_issuer_a_tax_id'),
        ),
        migrations.AddConstraint(
            model_name='intention',
            constraint=models.UniqueConstraint(fields=('offering', 'number'), name='one_intention_a_number'),
        ),
        migrations.AddConstraint(
            model_name='instruction',
            constraint=models.UniqueConstraint(condition=models.Q(('status', 'sent')), fields=('offering',), name='one_in_review'),
        ),
        migrations.AddConstraint(
            model_name='guard',
            constraint=models.UniqueConstraint(fields=('offering', 'broker'), name='one_guard_a_broker'),
        ),
        migrations.AddIndex(
            model_name='bulletinentry',
            index=models.Index(fields=['market', 'day'], name='bulletin_by_day'),
        ),
        migrations.AddConstraint(
            model_name='alert',
            constraint=models.UniqueConstraint(fields=('offering', 'kind', 'subject'), name='one_alert_a_subject'),
        ),
        migrations.AddConstraint(
            model_name='adjudication',
            constraint=models.UniqueConstraint(fields=('offering', 'round'), name='one_adjudication_a_round'),
        ),
        migrations.AddIndex(
            model_name='orderversion',
            index=models.Index(fields=['offering', 'id'], name='orders_in_time_order'),
        ),
        migrations.AddConstraint(
            model_name='orderversion',
            constraint=models.UniqueConstraint(fields=('offering', 'broker', 'receipt_number'), name='one_receipt_a_number'),
        ),
        migrations.AddConstraint(
            model_name='orderversion',
            constraint=models.UniqueConstraint(condition=models.Q(('replaces__isnull', False)), fields=('replaces',), name='an_order_never_forks'),
        ),
        migrations.AddConstraint(
            model_name='orderversion',
            constraint=models.UniqueConstraint(condition=models.Q(('request_key__isnull', False)), fields=('request_key',), name='a_request_enters_once'),
        ),
        migrations.AddConstraint(
            model_name='pendingentry',
            constraint=models.UniqueConstraint(condition=models.Q(('status', 'waiting')), fields=('offering', 'broker', 'request_key'), name='waits_once'),
        ),
        migrations.AddConstraint(
            model_name='proposal',
            constraint=models.UniqueConstraint(fields=('offering', 'number'), name='one_proposal_a_number'),
        ),
        migrations.AddConstraint(
            model_name='scenario',
            constraint=models.UniqueConstraint(fields=('offering', 'name'), name='one_scenario_a_name'),
        ),
        migrations.AddConstraint(
            model_name='screening',
            constraint=models.UniqueConstraint(fields=('offering', 'phase'), name='one_screening_a_phase'),
        ),
        migrations.AddConstraint(
            model_name='quote',
            constraint=models.UniqueConstraint(fields=('security', 'day'), name='one_quote_a_day'),
        ),
        migrations.AddConstraint(
            model_name='lotline',
            constraint=models.UniqueConstraint(fields=('lot_list', 'security'), name='one_line_a_share'),
        ),
    ]
