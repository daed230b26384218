"""These are the words that mean the same in every kind of table, in lower case and without accents.

The words of one meaning, such as those of a price, are declared with its `Column`.
"""

from brokers.lib.tables.columns import word_set

FILLERS = word_set(
    "de del la el los las en a al por o y u e su of the in or and per to by for at x "
    "n no nro num numero number nos nr expresado expresada expresados expresadas"
)

BID_WORDS = word_set(
    "ofertada ofertado ofertadas ofertados ofertar oferta ofrecida ofrecido ofrecidas ofrecidos solicitada "
    "solicitado solicitadas solicitados solicitar solicitud solic demandada demandado demandadas demandados "
    "demandar demanda pedida pedido pedidas pedidos propuesta propuesto requerida requerido deseada deseado "
    "exigida exigido ordenada ordenado postura posturas puja orden ordenes nivel cliente inversionista "
    "suscribir suscrito suscrita suscritos suscritas suscripcion colocar bid order requested offered level"
)

# A heading that has one of these beside a keyword is about something else: a result, a fee or a limit.
OTHER_FIGURES = word_set(
    "adjudicado adjudicada adjudicados adjudicadas adjudicacion asignado asignada asignados asignadas "
    "asignacion calzado calzada calzar ejecutado ejecutada acumulado acumulada acum promedio prom ponderado "
    "ponderada anterior previo previa disponible saldo comision comisiones igv iva itbms itbis impuesto "
    "impuestos corridos devengado devengados devengo cambio tc garantia patrimonio tenencia cartera "
    "participacion porcentaje variacion var apertura sucio awarded allocated allotted filled cumulative "
    "average previous available balance fee fees commission tax accrued dirty change equivalente equiv"
)

# A remark in a heading is taken for help to the typist, unless it has one of these.
WARNINGS = word_set(
    "mensual trimestral semestral diaria diario periodo periodica tem tes spread margen sobretasa "
    "diferencial monthly quarterly margin centimos centavos cents vac udi utm me extranjera alternativa "
    "alternativo estimado estimada"
)
ALARMING = OTHER_FIGURES | WARNINGS

# An unread column with one of these in its heading cannot change what its row says.
HARMLESS = OTHER_FIGURES | word_set(
    "item correlativo linea fila secuencia seq posicion fecha hora dia date time timestamp codigo cod code "
    "cuenta cta account telefono telefonos tel telf fono celular movil phone fax anexo correo email mail "
    "direccion ubigeo postal zip edad constancia boleta ticket voucher contrato expediente oficina sucursal "
    "agencia asesor ejecutivo operador trader promotor usuario representante apoderado emisor custodio "
    "depositante banco cci cavali cevaldom latinclear dcv plazo dias ano anos meses vencimiento duracion "
    "vigencia tenor maturity ronda version prioridad dv digito verificador id ref referencia folio orden "
    "intereses derechos gastos arancel residente domiciliado vinculado relacionado pep institucional "
    "calificado profesional firmado firma receipt"
)
BARE_COUNTERS = word_set("n no nro num numero number nr")
REMARKS = word_set(
    "nota notas observacion observaciones obs comentario comentarios glosa detalle descripcion motivo "
    "note notes remark remarks comment comments memo"
)

# A column with one of these is harmless only if all its rows agree. Otherwise some may be for another
# offering.
SUBJECTS = word_set("serie series isin nemonico nemotecnico mnemonico ticker instrumento emision clase cusip")
UNIT_HEADINGS = word_set("unidad escala medida expresado unit scale")

_WITHDRAWN_STEMS = (
    "anulad cancelad rechazad retirad eliminad borrad desistid revocad vencid caducad expirad suspendid "
    "descartad desplazad reemplazad duplicad"
)
WITHDRAWN = (
    *(stem + ending for stem in _WITHDRAWN_STEMS.split() for ending in ("a", "o", "as", "os")),
    *word_set("anular cancelar retirar eliminar borrar desistio desiste baja borrador nula nulo"),
    *word_set("cancelled canceled cancel rejected withdrawn void deleted expired draft"),
    *("no va", "no enviar", "no ingresar", "no cargar", "no considerar", "no incluir", "no participa"),
    *("no vigente", "no confirmada", "no confirmado", "sin confirmar", "por confirmar", "sin efecto"),
    *("de baja", "en espera", "stand by", "on hold", "do not send", "ejemplo", "example"),
)
STANDING = word_set(
    "vigente vigentes activa activo ingresada ingresado modificada modificado confirmada confirmado nueva "
    "nuevo ok aprobada aprobado autorizada autorizado firme enfirme valida valido validada validado abierta "
    "abierto aceptada aceptado registrada registrado recibida recibido lista listo conforme definitiva "
    "definitivo enviar ingresar cargar incluir active live open new confirmed approved valid firm entered "
    "amended accepted"
)
