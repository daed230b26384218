import brokers.database.fields
import datetime
import django.db.models.deletion
import uuid
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Adjudication',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('round', models.IntegerField()),
                ('at', models.DateTimeField(verbose_name='fecha y hora')),
                ('engine_terms', models.JSONField(null=True)),
                ('void_reason', models.CharField(blank=True, max_length=30)),
                ('note', models.TextField(blank=True)),
                ('cutoff', brokers.database.fields.ExactDecimalField(null=True)),
                ('book_cutoff', brokers.database.fields.ExactDecimalField(null=True)),
                ('average', brokers.database.fields.ExactDecimalField(null=True)),
                ('single_price', brokers.database.fields.ExactDecimalField(null=True)),
                ('offered', models.BigIntegerField(verbose_name='cantidad ofrecida')),
                ('allocated', models.BigIntegerField(verbose_name='cantidad adjudicada')),
                ('prorations', models.JSONField(default=list)),
                ('totals', models.JSONField(default=dict)),
                ('settles_on', models.DateField(null=True, verbose_name='fecha de liquidación')),
            ],
            options={
                'verbose_name': 'adjudicación',
                'verbose_name_plural': 'adjudicaciones',
                'ordering': ['round'],
            },
        ),
        migrations.CreateModel(
            name='Alert',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('kind', models.CharField(choices=[('several_brokers', 'Un inversionista en varios intermediarios'), ('concentration', 'Concentración de la adjudicación'), ('favoured_clients', 'Criterios que favorecen a clientes del colocador'), ('cancellations', 'Ráfaga de cancelaciones antes del cierre'), ('on_behalf', 'Órdenes ingresadas por la bolsa')], max_length=20, verbose_name='tipo')),
                ('subject', models.CharField(max_length=60)),
                ('summaries', models.JSONField()),
                ('evidence', models.JSONField()),
                ('order_count', models.IntegerField()),
                ('raised_at', models.DateTimeField()),
                ('status', models.CharField(choices=[('open', 'Abierta'), ('asked', 'Consultada a la bolsa'), ('answered', 'Respondida'), ('closed', 'Cerrada')], default='open', max_length=10, verbose_name='estado')),
            ],
        ),
        migrations.CreateModel(
            name='Award',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('quantity', models.BigIntegerField(verbose_name='cantidad adjudicada')),
                ('price', brokers.database.fields.ExactDecimalField(null=True)),
                ('reason', models.CharField(max_length=30)),
                ('eligible', models.BigIntegerField()),
                ('criterion', models.IntegerField(null=True)),
                ('proration', models.IntegerField(null=True)),
                ('leftover', models.BigIntegerField(default=0)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='BulletinEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('section', models.CharField(choices=[('avisos', 'Avisos'), ('results', 'Resultados'), ('announcements', 'Comunicados')], max_length=16)),
                ('titles', models.JSONField()),
                ('bodies', models.JSONField()),
                ('created_at', models.DateTimeField()),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Document',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('aviso', 'Aviso'), ('acta', 'Acta de adjudicación'), ('annulment', 'Acta de anulación'), ('result_notice', 'Aviso de resultado'), ('bulletin', 'Boletín Diario'), ('confirmation', 'Confirmación')], max_length=16, verbose_name='tipo')),
                ('number', models.CharField(max_length=40, verbose_name='número')),
                ('code', models.CharField(max_length=20, unique=True, verbose_name='código de verificación')),
                ('audience', models.CharField(choices=[('public', 'Versión pública'), ('supervisors', 'Versión completa'), ('colocador', 'Versión del colocador'), ('broker', 'Versión del intermediario')], default='public', max_length=12)),
                ('key', models.CharField(max_length=80, null=True, unique=True)),
                ('snapshot', models.JSONField()),
                ('issued_at', models.DateTimeField(verbose_name='fecha de emisión')),
            ],
            options={
                'verbose_name': 'documento',
                'verbose_name_plural': 'documentos',
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='FloorNumber',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.BigIntegerField()),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Guard',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('lowest_price', brokers.database.fields.ExactDecimalField(null=True)),
                ('highest_price', brokers.database.fields.ExactDecimalField(null=True)),
                ('largest_quantity', models.BigIntegerField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name='Instruction',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('quantity', models.BigIntegerField(verbose_name='cantidad')),
                ('price', brokers.database.fields.ExactDecimalField(null=True)),
                ('criteria', models.JSONField(default=list, verbose_name='criterios')),
                ('created_at', models.DateTimeField()),
                ('number', models.IntegerField(verbose_name='número')),
                ('declares_void', models.BooleanField(default=False, verbose_name='declara desierta la oferta')),
                ('note', models.TextField(blank=True, verbose_name='sustento')),
                ('status', models.CharField(choices=[('sent', 'Enviada'), ('returned', 'Devuelta'), ('executed', 'Ejecutada'), ('lapsed', 'Sin efecto')], default='sent', max_length=10, verbose_name='estado')),
                ('reviewed_at', models.DateTimeField(null=True)),
                ('return_reason', models.TextField(blank=True, verbose_name='motivo de la devolución')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Intention',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.IntegerField()),
                ('price', brokers.database.fields.ExactDecimalField(null=True)),
                ('quantity', models.BigIntegerField()),
                ('reference', models.CharField(blank=True, max_length=100)),
                ('received_at', models.DateTimeField()),
                ('is_withdrawn', models.BooleanField(default=False)),
                ('order_id', models.UUIDField(null=True)),
            ],
            options={
                'ordering': ['received_at', 'number'],
            },
        ),
        migrations.CreateModel(
            name='Issuer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=160, verbose_name='razón social')),
                ('tax_id', models.CharField(max_length=30, verbose_name='registro tributario')),
                ('address', models.CharField(blank=True, max_length=200, verbose_name='dirección')),
                ('is_qualified_deposit_taker', models.BooleanField(default=False, verbose_name='Entidad Calificada que capta depósitos del público')),
            ],
            options={
                'verbose_name': 'emisor',
                'verbose_name_plural': 'emisores',
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='Listing',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('as_of', models.DateField()),
                ('previous_quote', brokers.database.fields.ExactDecimalField(null=True)),
                ('lower_limit', brokers.database.fields.ExactDecimalField(null=True)),
                ('upper_limit', brokers.database.fields.ExactDecimalField(null=True)),
                ('ex_rights_price', brokers.database.fields.ExactDecimalField(null=True)),
                ('is_in_reference_table', models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name='LotLine',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('old_unit', models.IntegerField()),
                ('proposed_unit', models.IntegerField()),
                ('new_unit', models.IntegerField()),
                ('quoted_sessions', models.IntegerField()),
                ('lowest', brokers.database.fields.ExactDecimalField(null=True)),
                ('highest', brokers.database.fields.ExactDecimalField(null=True)),
                ('reason', models.TextField(blank=True)),
                ('index_factor', brokers.database.fields.ExactDecimalField(null=True)),
            ],
            options={
                'ordering': ['security__symbol'],
            },
        ),
        migrations.CreateModel(
            name='LotList',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('evaluated_on', models.DateField()),
                ('is_quarterly', models.BooleanField()),
                ('effective_on', models.DateField()),
                ('status', models.CharField(choices=[('proposed', 'Propuesta'), ('announced', 'Anunciada'), ('effective', 'En vigor'), ('suspended', 'Suspendida')], default='proposed', max_length=10)),
                ('announced_on', models.DateField(null=True)),
                ('orders_were_removed', models.BooleanField(default=False)),
                ('reason', models.TextField(blank=True)),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Match',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.BigIntegerField(verbose_name='número')),
                ('at', models.DateTimeField(verbose_name='fecha y hora')),
                ('quantity', models.BigIntegerField(verbose_name='cantidad')),
                ('price', brokers.database.fields.ExactDecimalField()),
                ('settles_on', models.DateField(verbose_name='fecha de liquidación')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Offering',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.SlugField(max_length=40, unique=True, verbose_name='código')),
                ('procedure_name', models.CharField(max_length=40, verbose_name='procedimiento')),
                ('phase', models.CharField(choices=[('draft', 'Borrador'), ('submitted', 'En revisión'), ('returned', 'Observada'), ('blocked', 'Fuera de plazo'), ('published', 'Publicada'), ('open', 'Libro abierto'), ('suspended', 'Suspendida'), ('disclosure', 'En difusión'), ('closed', 'Libro cerrado'), ('instructed', 'Instrucción en revisión'), ('priced', 'Precio fijado'), ('adjudicated', 'Adjudicada'), ('void', 'Desierta'), ('cancelled', 'Cancelada'), ('annulled', 'Anulada')], default='draft', max_length=12, verbose_name='fase')),
                ('stated_terms', models.JSONField(default=dict, verbose_name='condiciones')),
                ('settings', models.JSONField(default=dict)),
                ('memo', models.JSONField(default=dict)),
                ('review_comments', models.TextField(blank=True, verbose_name='observaciones')),
                ('calendar_warning', models.DateField(null=True, verbose_name='día afectado por un cambio del calendario')),
                ('created_at', models.DateTimeField()),
                ('edited_at', models.DateTimeField()),
                ('published_on', models.DateField(null=True, verbose_name='fecha de publicación')),
                ('closed_at', models.DateTimeField(null=True, verbose_name='cierre del libro')),
                ('steps_done', models.JSONField(default=list)),
                ('next_due_at', models.DateTimeField(db_index=True, null=True)),
                ('clock_offset', models.DurationField(default=datetime.timedelta)),
            ],
            options={
                'verbose_name': 'oferta',
                'verbose_name_plural': 'ofertas',
            },
        ),
        migrations.CreateModel(
            name='OrderVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('order_id', models.UUIDField(db_index=True)),
                ('version', models.IntegerField(default=1)),
                ('status', models.CharField(choices=[('entered', 'Ingresada'), ('amended', 'Modificada'), ('capped', 'Recortada por el tope por inversionista'), ('cancelled', 'Cancelada'), ('rejected', 'Rechazada'), ('displaced', 'Desplazada'), ('filled', 'Calzada'), ('lapsed', 'Vencida'), ('removed', 'Retirada del libro')], max_length=10, verbose_name='estado')),
                ('ranks_as', models.BigIntegerField(null=True)),
                ('is_on_behalf', models.BooleanField(default=False, verbose_name='ingresada por la bolsa')),
                ('investor_identity', models.CharField(blank=True, max_length=44)),
                ('side', models.CharField(choices=[('buy', 'Compra'), ('sell', 'Venta')], max_length=4, verbose_name='sentido')),
                ('price', brokers.database.fields.ExactDecimalField(null=True)),
                ('quantity', models.BigIntegerField(verbose_name='cantidad')),
                ('segment', models.CharField(blank=True, max_length=40, verbose_name='segmento')),
                ('all_or_none', models.BooleanField(default=False, verbose_name='todo o nada')),
                ('reference', models.CharField(blank=True, max_length=100, verbose_name='referencia')),
                ('details', models.JSONField(default=dict)),
                ('received_at', models.DateTimeField(verbose_name='fecha y hora')),
                ('event_sequence', models.BigIntegerField()),
                ('receipt_number', models.IntegerField(verbose_name='número de constancia')),
                ('salt', models.CharField(max_length=32)),
                ('commitment', models.CharField(max_length=64)),
                ('request_key', models.CharField(max_length=64, null=True)),
                ('request_digest', models.CharField(blank=True, max_length=64)),
            ],
            options={
                'verbose_name': 'orden',
                'verbose_name_plural': 'órdenes',
            },
        ),
        migrations.CreateModel(
            name='PendingEntry',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('orders', models.JSONField()),
                ('amends', models.UUIDField(null=True)),
                ('request_key', models.CharField(max_length=300)),
                ('created_at', models.DateTimeField()),
                ('status', models.CharField(choices=[('waiting', 'Por aprobar'), ('approved', 'Aprobada'), ('rejected', 'Rechazada')], default='waiting', max_length=10)),
            ],
        ),
        migrations.CreateModel(
            name='Proposal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.IntegerField()),
                ('kind', models.CharField(choices=[('order', 'Order'), ('annulment', 'Annulment')], max_length=12)),
                ('values', models.JSONField()),
                ('summaries', models.JSONField()),
                ('reason', models.TextField()),
                ('proposed_at', models.DateTimeField()),
                ('status', models.CharField(choices=[('waiting', 'Waiting'), ('approved', 'Approved'), ('rejected', 'Rejected')], default='waiting', max_length=10)),
            ],
            options={
                'ordering': ['number'],
            },
        ),
        migrations.CreateModel(
            name='Prospectus',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200)),
                ('file', models.FileField(max_length=200, upload_to='')),
                ('sha256', models.CharField(max_length=64)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Quote',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('close', brokers.database.fields.ExactDecimalField()),
            ],
        ),
        migrations.CreateModel(
            name='Rendition',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('file', models.FileField(max_length=200, upload_to='')),
                ('sha256', models.CharField(db_index=True, max_length=64)),
                ('rendered_at', models.DateTimeField()),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Scenario',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('quantity', models.BigIntegerField(verbose_name='cantidad')),
                ('price', brokers.database.fields.ExactDecimalField(null=True)),
                ('criteria', models.JSONField(default=list, verbose_name='criterios')),
                ('created_at', models.DateTimeField()),
                ('name', models.CharField(max_length=60, verbose_name='nombre')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Screening',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('phase', models.CharField(max_length=12)),
            ],
        ),
        migrations.CreateModel(
            name='Seal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('last_version', models.BigIntegerField()),
                ('statement', models.JSONField()),
                ('secret', models.CharField(max_length=64)),
                ('branches', models.TextField()),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Security',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('capital_share', 'Acciones de capital'), ('investment_share', 'Acciones de inversión'), ('government_bond', 'Bonos gubernamentales'), ('corporate_bond', 'Bonos corporativos'), ('subordinated_bond', 'Bonos subordinados'), ('leasing_bond', 'Bonos de arrendamiento financiero'), ('commercial_paper', 'Papeles comerciales'), ('certificate_of_deposit', 'Certificados de depósito negociables'), ('fund_certificate', 'Certificados de participación de fondos'), ('other', 'Otros valores')], max_length=24, verbose_name='tipo de valor')),
                ('name', models.CharField(max_length=160, verbose_name='denominación')),
                ('symbol', models.CharField(max_length=20, verbose_name='nemónico')),
                ('isin', models.CharField(max_length=12, unique=True, verbose_name='código ISIN')),
                ('share_class', models.CharField(blank=True, max_length=40, verbose_name='clase')),
                ('series', models.CharField(blank=True, max_length=40, verbose_name='serie')),
                ('currency', models.CharField(choices=[('PEN', 'PEN'), ('USD', 'USD'), ('PAB', 'PAB'), ('DOP', 'DOP'), ('CLP', 'CLP')], max_length=3, verbose_name='moneda')),
                ('nominal_value', brokers.database.fields.ExactDecimalField(verbose_name='valor nominal')),
                ('outstanding', models.BigIntegerField(default=0, verbose_name='valores en circulación')),
                ('issue_date', models.DateField(blank=True, null=True, verbose_name='fecha de emisión')),
                ('maturity_date', models.DateField(blank=True, null=True, verbose_name='fecha de vencimiento')),
                ('coupon_rate', brokers.database.fields.ExactDecimalField(blank=True, null=True, verbose_name='tasa de interés anual (%)')),
                ('coupons_a_year', models.SmallIntegerField(choices=[(0, 'Sin cupones'), (1, 'Anual'), (2, 'Semestral'), (4, 'Trimestral'), (12, 'Mensual')], default=0, verbose_name='pago de intereses')),
                ('day_count', models.CharField(choices=[('30/360', '30/360'), ('actual/360', 'Días reales/360'), ('actual/365', 'Días reales/365'), ('actual/actual', 'Días reales/días reales')], default='30/360', max_length=14, verbose_name='base de cálculo')),
                ('tax_benefits', models.CharField(blank=True, max_length=300, verbose_name='beneficios tributarios')),
                ('pending_rights', models.CharField(blank=True, max_length=300, verbose_name='derechos pendientes o por entregar')),
                ('is_registered', models.BooleanField(default=False, verbose_name='inscrito ante el regulador')),
                ('is_listed', models.BooleanField(default=False, verbose_name='listado en la bolsa')),
                ('is_approved_by_board', models.BooleanField(default=False, verbose_name='tipo de valor aprobado por el Directorio')),
                ('is_exempt_from_lead_time', models.BooleanField(default=False, verbose_name='exceptuado de la anticipación')),
                ('trading_unit', models.IntegerField(default=1, verbose_name='unidad de negociación')),
            ],
            options={
                'verbose_name': 'valor',
                'verbose_name_plural': 'valores',
                'ordering': ['symbol'],
            },
        ),
        migrations.CreateModel(
            name='AlertNote',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('comment', 'Comentario interno'), ('question', 'Consulta a la bolsa'), ('answer', 'Respuesta de la bolsa'), ('closure', 'Cierre de la alerta')], max_length=10)),
                ('text', models.TextField()),
                ('at', models.DateTimeField()),
                ('alert', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='notes', to='auctions.alert')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
    ]
