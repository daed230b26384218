from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("auctions", "0011_timestamps_and_certificate_warnings"),
    ]

    operations = [
        migrations.AddField(
            model_name="bulletinentry",
            name="details",
            field=models.JSONField(default=dict),
        ),
    ]
