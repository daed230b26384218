from datetime import date
from typing import Any

import django.db.models.deletion
import holidays
from django.db import migrations, models
from django.utils import timezone


def remember_panamas_holidays(apps: Any, schema_editor: Any) -> None:
    """Record the calendar without bank holidays, so that the offerings published under it get reviewed."""
    year = timezone.now().year
    days = holidays.country_holidays("PA", years=range(year - 1, year + 3), categories=(holidays.PUBLIC,))
    alias = schema_editor.connection.alias
    for market in apps.get_model("brokers", "Market").objects.using(alias).filter(country="PA"):
        apps.get_model("brokers", "KnownHolidays").objects.using(alias).create(
            market=market, days=sorted(map(date.isoformat, days)), until=date(year + 2, 12, 31)
        )


class Migration(migrations.Migration):

    dependencies = [
        ('brokers', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='KnownHolidays',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('days', models.JSONField()),
                ('until', models.DateField()),
                ('market', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='brokers.market')),
            ],
        ),
        migrations.CreateModel(
            name='Failure',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('work', models.CharField(max_length=60)),
                ('key', models.CharField(max_length=80)),
                ('offering', models.CharField(blank=True, max_length=60)),
                ('is_public', models.BooleanField(default=False)),
                ('path', models.CharField(blank=True, max_length=300)),
                ('titles', models.JSONField()),
                ('cause', models.CharField(max_length=20)),
                ('error', models.CharField(max_length=100)),
                ('attempts', models.PositiveIntegerField()),
                ('first_failed_at', models.DateTimeField()),
                ('retry_at', models.DateTimeField()),
                ('market', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='brokers.market')),
            ],
            options={
                'ordering': ['first_failed_at', 'id'],
                'constraints': [models.UniqueConstraint(fields=('work', 'key'), name='one_failure_a_job')],
            },
        ),
        migrations.RunPython(remember_panamas_holidays, migrations.RunPython.noop),
    ]
