import brokers.lib.database.fields
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('auctions', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='award',
            name='accrued',
            field=brokers.lib.database.fields.ExactDecimalField(null=True),
        ),
        migrations.AddField(
            model_name='award',
            name='clean_price',
            field=brokers.lib.database.fields.ExactDecimalField(null=True),
        ),
        migrations.AddField(
            model_name='award',
            name='principal',
            field=brokers.lib.database.fields.ExactDecimalField(null=True),
        ),
        migrations.AddField(
            model_name='offering',
            name='frozen_securities',
            field=models.JSONField(default=dict),
        ),
    ]
