import brokers.database.fields
import django.contrib.auth.models
import django.contrib.auth.validators
import django.db.models.deletion
import django.utils.timezone
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('auth', '0012_alter_user_first_name_max_length'),
    ]

    operations = [
        migrations.CreateModel(
            name='Broker',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.SlugField(max_length=16, unique=True, verbose_name='código')),
                ('name', models.CharField(max_length=120, verbose_name='razón social')),
                ('address', models.CharField(blank=True, max_length=200, verbose_name='dirección')),
                ('telephone', models.CharField(blank=True, max_length=40, verbose_name='teléfono')),
                ('custody_account', models.CharField(blank=True, max_length=35, verbose_name='cuenta propia en el depositario')),
                ('is_suspended', models.BooleanField(default=False, verbose_name='suspendido')),
                ('suspension_reason', models.CharField(blank=True, max_length=500, verbose_name='motivo de la suspensión')),
                ('suspended_until', models.DateField(blank=True, null=True, verbose_name='se rehabilita el')),
                ('orders_need_approval', models.BooleanField(default=False, verbose_name='un colega aprueba cada orden')),
                ('has_guards', models.BooleanField(default=False, editable=False)),
            ],
            options={
                'verbose_name': 'intermediario',
                'verbose_name_plural': 'intermediarios',
                'ordering': ['code'],
            },
        ),
        migrations.CreateModel(
            name='DemoMark',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
            ],
        ),
        migrations.CreateModel(
            name='Market',
            fields=[
                ('code', models.CharField(max_length=8, primary_key=True, serialize=False, verbose_name='código')),
                ('name', models.CharField(max_length=120, verbose_name='nombre')),
                ('city', models.CharField(max_length=60, verbose_name='ciudad')),
                ('country', models.CharField(max_length=2, verbose_name='país')),
                ('time_zone', models.CharField(max_length=60, verbose_name='zona horaria')),
                ('locale', models.CharField(max_length=8, verbose_name='formato de números')),
                ('currencies', models.JSONField(verbose_name='monedas')),
                ('broker_noun', models.CharField(max_length=40, verbose_name='nombre que reciben los intermediarios')),
                ('broker_noun_plural', models.CharField(max_length=40, verbose_name='ese nombre en plural')),
                ('supervising_office', models.CharField(max_length=80, verbose_name='área de la bolsa a cargo')),
                ('regulator', models.CharField(max_length=120, verbose_name='regulador')),
                ('depository', models.CharField(max_length=60, verbose_name='depositario')),
            ],
            options={
                'verbose_name': 'mercado',
                'verbose_name_plural': 'mercados',
            },
        ),
        migrations.CreateModel(
            name='OutgoingMail',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('address', models.EmailField(max_length=254)),
                ('subject', models.TextField()),
                ('body', models.TextField()),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('due_at', models.DateTimeField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name='User',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('is_superuser', models.BooleanField(default=False, help_text='Designates that this user has all permissions without explicitly assigning them.', verbose_name='superuser status')),
                ('username', models.CharField(error_messages={'unique': 'A user with that username already exists.'}, help_text='Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.', max_length=150, unique=True, validators=[django.contrib.auth.validators.UnicodeUsernameValidator()], verbose_name='username')),
                ('first_name', models.CharField(blank=True, max_length=150, verbose_name='first name')),
                ('last_name', models.CharField(blank=True, max_length=150, verbose_name='last name')),
                ('email', models.EmailField(blank=True, max_length=254, verbose_name='email address')),
                ('is_staff', models.BooleanField(default=False, help_text='Designates whether the user can log into this admin site.', verbose_name='staff status')),
                ('is_active', models.BooleanField(default=True, help_text='Designates whether this user should be treated as active. Unselect this instead of deleting accounts.', verbose_name='active')),
                ('date_joined', models.DateTimeField(default=django.utils.timezone.now, verbose_name='date joined')),
                ('role', models.CharField(blank=True, choices=[('colocador', 'Colocador'), ('broker', 'Intermediario'), ('exchange', 'Bolsa'), ('regulator', 'Regulador'), ('issuer', 'Emisor'), ('depository', 'Depositario')], max_length=12, verbose_name='rol')),
                ('manages_users', models.BooleanField(default=False, verbose_name='administra a los usuarios de su entidad')),
                ('language', models.CharField(choices=[('es', 'Español'), ('en', 'English')], default='es', max_length=2, verbose_name='idioma')),
                ('lot_colour', models.CharField(choices=[('violet', 'Violeta'), ('green', 'Verde'), ('orange', 'Naranja'), ('blue', 'Azul')], default='violet', editable=False, max_length=10)),
                ('reset_requested_at', models.DateTimeField(editable=False, null=True)),
                ('groups', models.ManyToManyField(blank=True, help_text='The groups this user belongs to. A user will get all permissions granted to each of their groups.', related_name='user_set', related_query_name='user', to='auth.group', verbose_name='groups')),
                ('user_permissions', models.ManyToManyField(blank=True, help_text='Specific permissions for this user.', related_name='user_set', related_query_name='user', to='auth.permission', verbose_name='user permissions')),
                ('broker', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='users', to='brokers.broker', verbose_name='intermediario')),
                ('market', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='users', to='brokers.market', verbose_name='mercado')),
            ],
            options={
                'verbose_name': 'usuario',
                'verbose_name_plural': 'usuarios',
            },
            managers=[
                ('objects', django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name='LimitIncrease',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('amount', brokers.database.fields.ExactDecimalField()),
                ('bank', models.CharField(max_length=120)),
                ('broker', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='limit_increases', to='brokers.broker')),
            ],
        ),
        migrations.CreateModel(
            name='Invitation',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('email', models.EmailField(max_length=254, verbose_name='correo electrónico')),
                ('role', models.CharField(choices=[('colocador', 'Colocador'), ('broker', 'Intermediario'), ('exchange', 'Bolsa'), ('regulator', 'Regulador'), ('issuer', 'Emisor'), ('depository', 'Depositario')], max_length=12, verbose_name='rol')),
                ('manages_users', models.BooleanField(verbose_name='administra a los usuarios de su entidad')),
                ('created_at', models.DateTimeField()),
                ('expires_at', models.DateTimeField()),
                ('closed_at', models.DateTimeField(null=True)),
                ('broker', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker')),
                ('invited_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('market', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.market')),
            ],
        ),
        migrations.AddField(
            model_name='broker',
            name='market',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='brokers', to='brokers.market', verbose_name='mercado'),
        ),
        migrations.CreateModel(
            name='MarketSetting',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=60, verbose_name='parámetro')),
                ('value', models.CharField(max_length=30, verbose_name='valor')),
                ('effective_from', models.DateField(verbose_name='vigente desde')),
                ('market', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='settings', to='brokers.market', verbose_name='mercado')),
            ],
            options={
                'verbose_name': 'parámetro del mercado',
                'verbose_name_plural': 'parámetros del mercado',
            },
        ),
        migrations.CreateModel(
            name='Notice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('subjects', models.JSONField()),
                ('bodies', models.JSONField()),
                ('path', models.CharField(blank=True, max_length=300)),
                ('created_at', models.DateTimeField()),
                ('read_at', models.DateTimeField(null=True)),
                ('emailed_at', models.DateTimeField(null=True)),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='notices', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['-created_at', '-id'],
            },
        ),
        migrations.CreateModel(
            name='SettlementLimit',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('amount', brokers.database.fields.ExactDecimalField()),
                ('broker', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='settlement_limit', to='brokers.broker')),
            ],
        ),
        migrations.CreateModel(
            name='Token',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('name', models.CharField(max_length=80, verbose_name='nombre')),
                ('digest', models.CharField(max_length=64, unique=True)),
                ('ending', models.CharField(max_length=4, verbose_name='termina en')),
                ('created_at', models.DateTimeField(verbose_name='creado')),
                ('expires_at', models.DateTimeField(verbose_name='vence')),
                ('revoked_at', models.DateTimeField(blank=True, null=True, verbose_name='revocado')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='tokens', to=settings.AUTH_USER_MODEL, verbose_name='usuario')),
            ],
            options={
                'verbose_name': 'token de la API',
                'verbose_name_plural': 'tokens de la API',
            },
        ),
        migrations.CreateModel(
            name='Webhook',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('url', models.CharField(max_length=500, verbose_name='URL')),
                ('topics', models.JSONField(verbose_name='temas')),
                ('secret', models.CharField(max_length=60)),
                ('created_at', models.DateTimeField(verbose_name='creado')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='webhooks', to=settings.AUTH_USER_MODEL, verbose_name='usuario')),
            ],
        ),
        migrations.CreateModel(
            name='WebhookDelivery',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('message_id', models.UUIDField(default=uuid.uuid4, unique=True)),
                ('topic', models.CharField(max_length=60, verbose_name='tema')),
                ('body', models.TextField()),
                ('created_at', models.DateTimeField(verbose_name='creado')),
                ('state', models.CharField(choices=[('pending', 'Pendiente'), ('delivered', 'Entregado'), ('failed', 'No entregado')], default='pending', max_length=10, verbose_name='estado')),
                ('due_at', models.DateTimeField(null=True, verbose_name='próximo intento')),
                ('attempts', models.JSONField(default=list, verbose_name='intentos')),
                ('webhook', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='deliveries', to='brokers.webhook')),
            ],
        ),
        migrations.CreateModel(
            name='Investor',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=160, verbose_name='nombre o razón social')),
                ('search_name', models.TextField(editable=False)),
                ('document_type', models.CharField(choices=[('tax_id', 'Registro tributario (RUC, RNC o RUT)'), ('national_id', 'Documento de identidad (DNI o cédula)'), ('passport', 'Pasaporte'), ('foreign', 'Identificación extranjera')], max_length=12, verbose_name='tipo de documento')),
                ('document_number', models.CharField(max_length=30, verbose_name='número de documento')),
                ('is_institutional', models.BooleanField(default=False, verbose_name='institucional')),
                ('custody_account', models.CharField(blank=True, max_length=35, verbose_name='cuenta en el depositario')),
                ('is_active', models.BooleanField(default=True, verbose_name='activo')),
                ('broker', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='investors', to='brokers.broker', verbose_name='intermediario')),
            ],
            options={
                'verbose_name': 'inversionista',
                'verbose_name_plural': 'inversionistas',
                'ordering': ['name'],
                'constraints': [models.UniqueConstraint(fields=('broker', 'document_number'), name='one_investor_a_document')],
            },
        ),
        migrations.CreateModel(
            name='LimitUse',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('purchase', models.CharField(max_length=60, unique=True)),
                ('cash', brokers.database.fields.ExactDecimalField()),
                ('settles_on', models.DateField()),
                ('broker', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.broker')),
            ],
            options={
                'indexes': [models.Index(fields=['broker', 'settles_on'], name='limit_uses_by_day')],
            },
        ),
        migrations.CreateModel(
            name='Counter',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('series', models.CharField(max_length=40)),
                ('last', models.BigIntegerField(default=0)),
                ('market', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.market')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('market', 'series'), name='one_counter_a_series')],
            },
        ),
        migrations.CreateModel(
            name='CalendarException',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField(verbose_name='día')),
                ('is_open', models.BooleanField(verbose_name='hay rueda')),
                ('reason', models.CharField(max_length=200, verbose_name='motivo')),
                ('market', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='calendar_exceptions', to='brokers.market', verbose_name='mercado')),
            ],
            options={
                'verbose_name': 'excepción del calendario',
                'verbose_name_plural': 'excepciones del calendario',
                'constraints': [models.UniqueConstraint(fields=('market', 'day'), name='one_exception_a_day')],
            },
        ),
        migrations.CreateModel(
            name='AuditEvent',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('chain', models.CharField(max_length=60, verbose_name='cadena')),
                ('sequence', models.BigIntegerField(verbose_name='secuencia')),
                ('at', models.DateTimeField(verbose_name='fecha y hora')),
                ('actor_name', models.CharField(blank=True, max_length=150, verbose_name='usuario')),
                ('kind', models.CharField(max_length=60, verbose_name='hecho')),
                ('data', models.JSONField(verbose_name='detalle')),
                ('is_sealed', models.BooleanField(default=False, verbose_name='revela el libro')),
                ('previous_hash', models.CharField(max_length=64)),
                ('hash', models.CharField(max_length=64)),
                ('actor', models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('market', models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='brokers.market')),
            ],
            options={
                'verbose_name': 'evento de auditoría',
                'verbose_name_plural': 'eventos de auditoría',
                'indexes': [models.Index(condition=models.Q(('is_sealed', False)), fields=['chain'], name='open_events')],
                'constraints': [models.UniqueConstraint(fields=('chain', 'sequence'), name='chains_never_fork')],
            },
        ),
        migrations.AddConstraint(
            model_name='user',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('market', None), ('role', '')), models.Q(models.Q(('role', ''), _negated=True), ('market__isnull', False)), _connector='OR'), name='role_and_market_go_together', violation_error_message='Un usuario con rol pertenece a un mercado, y viceversa.'),
        ),
        migrations.AddConstraint(
            model_name='user',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('broker__isnull', False), ('role__in', ('colocador', 'broker'))), models.Q(models.Q(('role__in', ('colocador', 'broker')), _negated=True), ('broker', None)), _connector='OR'), name='only_traders_have_a_broker', violation_error_message='Solo los colocadores e intermediarios pertenecen a un intermediario.'),
        ),
        migrations.AddConstraint(
            model_name='marketsetting',
            constraint=models.UniqueConstraint(fields=('market', 'name', 'effective_from'), name='one_value_a_day'),
        ),
        migrations.AddIndex(
            model_name='notice',
            index=models.Index(condition=models.Q(('emailed_at', None)), fields=['id'], name='notices_to_email'),
        ),
        migrations.AddIndex(
            model_name='webhookdelivery',
            index=models.Index(condition=models.Q(('due_at__isnull', False)), fields=['due_at'], name='webhooks_due'),
        ),
    ]
