import brokers.database.fields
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
        migrations.CreateModel(
            name='Ledger',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('last_source', models.BigIntegerField(default=0)),
                ('is_behind', models.BooleanField(db_index=True, default=True)),
                ('offering', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.offering')),
            ],
        ),
        migrations.CreateModel(
            name='Trade',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.BigIntegerField(verbose_name='número')),
                ('source', models.BigIntegerField()),
                ('leg', models.SmallIntegerField()),
                ('client_buys', models.BooleanField()),
                ('order_reference', models.CharField(blank=True, max_length=100)),
                ('quantity', brokers.database.fields.ExactDecimalField(verbose_name='cantidad')),
                ('price', brokers.database.fields.ExactDecimalField(verbose_name='precio')),
                ('currency', models.CharField(max_length=3, verbose_name='moneda')),
                ('principal', brokers.database.fields.ExactDecimalField()),
                ('accrued', brokers.database.fields.ExactDecimalField()),
                ('commission', brokers.database.fields.ExactDecimalField()),
                ('fee', brokers.database.fields.ExactDecimalField()),
                ('client_tax', brokers.database.fields.ExactDecimalField()),
                ('offeror_tax', brokers.database.fields.ExactDecimalField()),
                ('traded_at', models.DateTimeField()),
                ('settles_on', models.DateField(verbose_name='fecha de liquidación')),
                ('status', models.CharField(choices=[('pending', 'Por instruir'), ('instructed', 'Instruida'), ('settled', 'Liquidada'), ('failed', 'Fallida'), ('abandoned', 'Abandonada'), ('forced', 'En ejecución forzosa'), ('annulled', 'Anulada')], default='pending', max_length=12, verbose_name='estado')),
                ('is_overdue', models.BooleanField(default=False)),
                ('remark', models.TextField(blank=True)),
                ('buyer', models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker')),
                ('investor', models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.investor')),
                ('market', models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.market')),
                ('offering', models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.offering')),
                ('security', models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.security')),
                ('seller', models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker')),
            ],
            options={
                'verbose_name': 'operación',
                'verbose_name_plural': 'operaciones',
                'ordering': ['number'],
            },
        ),
        migrations.CreateModel(
            name='Default',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('buyer_failed', models.BooleanField()),
                ('status', models.CharField(choices=[('choosing', 'Espera la elección del afectado'), ('drawing', 'Espera el sorteo del vendedor'), ('auctioning', 'En subasta de ejecución forzosa'), ('buying_in', 'Espera el registro de la recompra'), ('judging', 'Espera la decisión de la bolsa'), ('closed', 'Cerrado')], max_length=12, verbose_name='estado')),
                ('choose_by', models.DateField(null=True)),
                ('charge', brokers.database.fields.ExactDecimalField(null=True)),
                ('sanction', models.TextField(blank=True)),
                ('affected', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker')),
                ('auction', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='auctions.offering')),
                ('defaulter', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker')),
                ('trade', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='default', to='settlement.trade')),
            ],
        ),
        migrations.CreateModel(
            name='ClientShare',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.IntegerField()),
                ('quantity', brokers.database.fields.ExactDecimalField()),
                ('cash', brokers.database.fields.ExactDecimalField()),
                ('is_settled', models.BooleanField(default=False)),
                ('investor', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.investor')),
                ('trade', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='shares', to='settlement.trade')),
            ],
            options={
                'ordering': ['number'],
            },
        ),
        migrations.CreateModel(
            name='Reply',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('fingerprint', models.CharField(max_length=64)),
                ('reference', models.CharField(max_length=100)),
                ('received_at', models.DateTimeField()),
                ('is_break', models.BooleanField()),
                ('causes', models.JSONField(default=dict)),
                ('resolution', models.TextField(blank=True)),
                ('market', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.market')),
                ('resolver', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('market', 'fingerprint'), name='a_reply_counts_once')],
            },
        ),
        migrations.AddIndex(
            model_name='trade',
            index=models.Index(condition=models.Q(('is_overdue', False), ('status__in', ['pending', 'instructed'])), fields=['settles_on', 'offering'], name='trades_to_watch'),
        ),
        migrations.AddConstraint(
            model_name='trade',
            constraint=models.UniqueConstraint(fields=('market', 'number'), name='one_trade_a_number'),
        ),
        migrations.AddConstraint(
            model_name='trade',
            constraint=models.UniqueConstraint(fields=('offering', 'source', 'leg'), name='one_trade_a_deal'),
        ),
    ]
