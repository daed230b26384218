from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("brokers", "0010_investor_type")]

    operations = [
        migrations.CreateModel(
            name="EncryptionKey",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=16)),
                ("adopted_at", models.DateTimeField()),
            ],
            options={"ordering": ["id"]},
        ),
        migrations.AlterField("webhook", "secret", models.TextField(db_column="secret")),
        migrations.RenameField("webhook", "secret", "encrypted_secret"),
    ]
