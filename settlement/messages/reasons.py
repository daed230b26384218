"""This module says what each reason code of a sese.024 means, and who can remove the cause."""

from enum import StrEnum
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from brokers.lib.text import Text


class Party(StrEnum):
    """An instruction is written from the client's side, so the account's owner is the client's broker."""

    BUYER = "buyer"
    SELLER = "seller"
    OWNER = "owner"
    COUNTERPARTY = "counterparty"


class Reason(NamedTuple):
    must_act: frozenset[Party]
    words: Text


BUYER, SELLER = frozenset({Party.BUYER}), frozenset({Party.SELLER})
OWNER, COUNTERPARTY = frozenset({Party.OWNER}), frozenset({Party.COUNTERPARTY})
BOTH = BUYER | SELLER
NOBODY: frozenset[Party] = frozenset()
# Only these put a failure down to one side, which opens a default.
LACKS_CASH, LACKS_SECURITIES = {"MONY", "CMON"}, {"LACK", "CLAC"}

REASONS = {
    "ACRU": Reason(BOTH, _("hay desacuerdo sobre los intereses corridos")),
    "ADEA": Reason(NOBODY, _("llegó después del plazo del depositario")),
    "AWMO": Reason(BUYER, _("se entregaron los valores y falta el pago")),
    "AWSH": Reason(SELLER, _("se pagó y faltan los valores")),
    "BATC": Reason(BOTH, _("el ciclo de proceso no coincide")),
    "BENO": Reason(BOTH, _("hay desacuerdo sobre el titular final")),
    "BLOC": Reason(OWNER, _("la cuenta está bloqueada")),
    "BOTH": Reason(BOTH, _("las dos partes tienen retenida su instrucción")),
    "BYIY": Reason(SELLER, _("se inició una recompra")),
    "CAEV": Reason(OWNER, _("no se reconoce el evento corporativo")),
    "CAIS": Reason(NOBODY, _("se esperan valores de un evento corporativo")),
    "CANI": Reason(OWNER, _("la canceló quien la instruyó")),
    "CANR": Reason(OWNER, _("hay que confirmar o cancelar la instrucción")),
    "CANS": Reason(OWNER, _("la canceló el sistema")),
    "CANT": Reason(OWNER, _("se canceló por una transformación del valor")),
    "CANZ": Reason(OWNER, _("se canceló para dividirla o liquidarla en partes")),
    "CASH": Reason(OWNER, _("la cuenta de efectivo no es válida")),
    "CASY": Reason(OWNER, _("el sistema de pago no es válido")),
    "CDAC": Reason(NOBODY, _("la entrega condicionada espera su cancelación")),
    "CDCY": Reason(NOBODY, _("la moneda está sujeta a una condición")),
    "CDEL": Reason(NOBODY, _("la entrega es condicionada")),
    "CDLR": Reason(OWNER, _("la entrega condicionada espera su liberación")),
    "CDRE": Reason(NOBODY, _("depende de un traspaso entre depositarios")),
    "CDRG": Reason(NOBODY, _("depende del registro de los valores")),
    "CERT": Reason(SELLER, _("el número de certificado es erróneo")),
    "CHAS": Reason(NOBODY, _("se envió una consulta")),
    "CLAC": Reason(SELLER, _("a la contraparte le faltan valores")),
    "CLAT": Reason(COUNTERPARTY, _("la instrucción de la contraparte llegó tarde")),
    "CLHT": Reason(BOTH, _("la fecha no coincide con la de la cámara")),
    "CMIS": Reason(COUNTERPARTY, _("falta la instrucción de la contraparte")),
    "CMON": Reason(BUYER, _("a la contraparte le faltan fondos")),
    "COLL": Reason(SELLER, _("los valores están dados en garantía")),
    "CONF": Reason(COUNTERPARTY, _("falta la confirmación de la contraparte")),
    "CORP": Reason(OWNER, _("se canceló por un evento corporativo")),
    "CPCA": Reason(COUNTERPARTY, _("la contraparte canceló su instrucción")),
    "CPEC": Reason(COUNTERPARTY, _("la contraparte está intervenida")),
    "CSDH": Reason(OWNER, _("el depositario la retuvo")),
    "CSUB": Reason(OWNER, _("la canceló el agente")),
    "CTHP": Reason(OWNER, _("la canceló un tercero")),
    "CVAL": Reason(OWNER, _("está retenida por una validación del depositario")),
    "CXLR": Reason(OWNER, _("venció su vigencia")),
    "CYCL": Reason(NOBODY, _("espera el siguiente ciclo de liquidación")),
    "DCMX": Reason(BOTH, _("hay desacuerdo sobre el movimiento de divisas")),
    "DDAT": Reason(BOTH, _("la fecha de liquidación no es válida o no coincide")),
    "DDEA": Reason(BOTH, _("el precio no es válido o no coincide")),
    "DELN": Reason(BOTH, _("el sentido de la operación no coincide")),
    "DENO": Reason(SELLER, _("la cantidad no corresponde a las denominaciones disponibles")),
    "DEPO": Reason(OWNER, _("se rechazó el depósito para emitir certificados")),
    "DEPT": Reason(BOTH, _("el depositario indicado no es válido o no coincide")),
    "DISA": Reason(NOBODY, _("hay un cierre por desastre natural")),
    "DKNY": Reason(COUNTERPARTY, _("la contraparte devolvió o rechazó los valores")),
    "DMCT": Reason(BOTH, _("la operación de mercado difiere de la del cliente")),
    "DMON": Reason(BOTH, _("el monto no es válido o no coincide")),
    "DOCC": Reason(COUNTERPARTY, _("faltan documentos de la contraparte")),
    "DOCY": Reason(OWNER, _("faltan documentos del titular de la cuenta")),
    "DQUA": Reason(BOTH, _("la cantidad no es válida o no coincide")),
    "DSEC": Reason(BOTH, _("el valor no se reconoce o no coincide")),
    "DTRA": Reason(COUNTERPARTY, _("la contraparte no reconoce la operación")),
    "DTRD": Reason(BOTH, _("la fecha de la operación no es válida o no coincide")),
    "FLIM": Reason(OWNER, _("se alcanzó el límite de tenencia extranjera")),
    "FRAP": Reason(BOTH, _("no coincide si es libre de pago o contra pago")),
    "FROZ": Reason(SELLER, _("los valores están inmovilizados en el depositario")),
    "FUTU": Reason(NOBODY, _("espera su fecha de liquidación")),
    "GLOB": Reason(SELLER, _("los valores constan en un título global")),
    "IAAD": Reason(NOBODY, _("se investiga la causa")),
    "ICAG": Reason(BOTH, _("el agente que entrega o recibe no es válido o no coincide")),
    "ICUS": Reason(BOTH, _("el custodio no es válido o no coincide")),
    "IEXE": Reason(BOTH, _("el comprador o el vendedor no es válido o no coincide")),
    "IIND": Reason(BOTH, _("la referencia común no es válida o no coincide")),
    "INBC": Reason(OWNER, _("faltan instrucciones del mismo grupo")),
    "INCA": Reason(BOTH, _("falta ajustar un dividendo o un interés")),
    "INPS": Reason(BOTH, _("el lugar de custodia no es válido o no coincide")),
    "INVB": Reason(OWNER, _("el desglose de saldos no es válido")),
    "INVE": Reason(BOTH, _("el inversionista no es válido o no coincide")),
    "INVL": Reason(OWNER, _("el vínculo con otra instrucción no es válido")),
    "INVN": Reason(OWNER, _("el número de lote no es válido")),
    "LAAW": Reason(NOBODY, _("espera que se liquide otra compra")),
    "LACK": Reason(SELLER, _("faltan valores")),
    "LALO": Reason(SELLER, _("los valores están prestados")),
    "LATE": Reason(NOBODY, _("llegó después del plazo del mercado")),
    "LEOG": Reason(BOTH, _("no coincide si hay carta de garantía")),
    "LINK": Reason(NOBODY, _("espera a la instrucción vinculada")),
    "LIQU": Reason(BUYER, _("falta liquidez en el banco central")),
    "MIME": Reason(BOTH, _("faltan los datos de la ejecución en el mercado")),
    "MINO": Reason(OWNER, _("la cantidad es menor que la mínima")),
    "MLAT": Reason(NOBODY, _("los fondos o los valores llegaron tarde")),
    "MONY": Reason(BUYER, _("faltan fondos")),
    "MUNO": Reason(OWNER, _("la cantidad no es múltiplo del lote")),
    "NCON": Reason(NOBODY, _("aún no llega la confirmación")),
    "NCRR": Reason(BOTH, _("la moneda no es válida o no coincide")),
    "NEWI": Reason(SELLER, _("la emisión es nueva y aún no está disponible")),
    "NEXT": Reason(NOBODY, _("espera el siguiente proceso")),
    "NMAS": Reason(NOBODY, _("aún no se intenta casarla")),
    "NOFX": Reason(OWNER, _("falta la instrucción de cambio de moneda")),
    "NSTP": Reason(NOBODY, _("requirió proceso manual")),
    "OBJT": Reason(SELLER, _("los valores están en disputa")),
    "OTHR": Reason(BOTH, _("otro motivo")),
    "PART": Reason(NOBODY, _("se liquidará en partes")),
    "PATD": Reason(BOTH, _("no coincide si se admite liquidar en partes")),
    "PHCK": Reason(NOBODY, _("se verifican los títulos físicos")),
    "PHSE": Reason(NOBODY, _("la entrega física está en curso")),
    "PHYS": Reason(BOTH, _("la entrega física no es válida o no coincide")),
    "PLCE": Reason(BOTH, _("el lugar de negociación no es válido o no coincide")),
    "PLIS": Reason(BOTH, _("el lugar de cotización no es válido o no coincide")),
    "PODU": Reason(OWNER, _("la instrucción parece duplicada")),
    "PRCY": Reason(COUNTERPARTY, _("la contraparte tiene retenida su instrucción")),
    "PREA": Reason(OWNER, _("el titular de la cuenta tiene retenida su instrucción")),
    "PREL": Reason(OWNER, _("solo se liberó una parte")),
    "PRSY": Reason(OWNER, _("el sistema la retuvo")),
    "PTYH": Reason(OWNER, _("la retuvo una de las partes")),
    "REFE": Reason(OWNER, _("la referencia no es válida o está repetida")),
    "REFS": Reason(SELLER, _("los títulos físicos no están en regla")),
    "REFU": Reason(COUNTERPARTY, _("la contraparte rechazó la instrucción")),
    "REGD": Reason(BOTH, _("los datos de registro no coinciden")),
    "REGT": Reason(SELLER, _("el registro rechazó los certificados")),
    "RQWV": Reason(NOBODY, _("se aceptó sin derechos de voto")),
    "RTGS": Reason(BOTH, _("la liquidación en tiempo real no es válida o no coincide")),
    "SAFE": Reason(BOTH, _("la cuenta de valores no es válida o no coincide")),
    "SBLO": Reason(SELLER, _("los valores están bloqueados")),
    "SCEX": Reason(OWNER, _("el valor ya no es elegible")),
    "SDUT": Reason(OWNER, _("faltan los datos del impuesto de timbre")),
    "SETR": Reason(BOTH, _("el tipo de operación no es válido o no coincide")),
    "SETS": Reason(BOTH, _("el sistema de liquidación cambió o no coincide")),
    "SMPG": Reason(NOBODY, _("se aceptó aunque no sigue la práctica del mercado")),
    "STCD": Reason(BOTH, _("hay una discrepancia en la confirmación")),
    "TAMM": Reason(BOTH, _("la operación se está modificando en el mercado")),
    "TXST": Reason(BOTH, _("la condición tributaria no es válida o no coincide")),
    "UNBR": Reason(BOTH, _("la operación de mercado no está casada")),
    "VALR": Reason(OWNER, _("no cumple una regla de validación")),
    "YCOL": Reason(OWNER, _("faltan garantías")),
}
