"""When two identity documents are one person's. No Django here: the verifier needs it too."""

from stdnum.pe import ruc

PERSONAL_RUC = "tax_id:10"


def person_of(identity: str, country: str) -> str:
    """`identity` is an Investor's. A Peruvian's own RUC is built on their DNI."""
    if country == "PE" and identity.startswith(PERSONAL_RUC):
        return f"national_id:{ruc.to_dni(identity.partition(':')[2])}"
    return identity
