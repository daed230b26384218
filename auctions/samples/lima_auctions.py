"""These samples show a Lima auction in each phase."""

from decimal import Decimal

from auctions.samples.stage import Stage
from auctions.services import publication

PROCEDURE = "bvl_auction"


def build(stage: Stage) -> None:
    _finished(stage)
    _open(stage)
    _unpublished(stage)


def _finished(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    shares = stage.shares(lima, "Pesquera Ficticia del Sur S.A.A.", "PESFIC1")
    terms = {"offer_type": "secondary", "quantity": 2_000_000, "multiple": 100, "base": Decimal("4.00")}
    offering = stage.opened(
        "DEMO-ADJUDICADA", PROCEDURE, shares, **terms, **stage.dates(lima, opens=-2, closes=-1)
    )
    sizes = (400, 250, 600, 350, 500, 300, 150, 450, 700)
    prices = ("4.35", "4.30", "4.25", "4.20", "4.15", "4.15", "4.15", "4.10", "4.00")
    for index, (thousands, price) in enumerate(zip(sizes, prices, strict=True)):
        stage.order(offering, lima.traders[index % 4], thousands * 1000, price, reference=f"PES-{index + 1}")
    stage.run_until(offering)

    shares = stage.shares(lima, "Textil Ficticia S.A.", "TEXFIC1")
    terms = {"quantity": 900_000, "minimum_total": 600_000, "base": Decimal("2.50")}
    offering = stage.opened(
        "DEMO-DESIERTA", PROCEDURE, shares, **terms, **stage.dates(lima, opens=-6, closes=-6)
    )
    stage.order(offering, lima.brokers[0], 150_000, "2.55")
    stage.run_until(offering)


def _open(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    dates = stage.dates(lima, opens=-1, closes=10)
    bonds = stage.bonds(
        lima,
        "Eléctrica Ficticia de los Andes S.A.",
        "ELEFIC1A",
        issued=dates["settles_on"],
        nominal_value=Decimal(1),
    )
    terms = {"quantity": 50_000_000, "quote": "rate", "base": Decimal("8.00"), "rating": "AA (ficticia)"}
    stage.opened("DEMO-SUBASTA", PROCEDURE, bonds, **terms, **dates)

    shares = stage.shares(lima, "Minera Ficticia del Centro S.A.A.", "MINFIC1")
    terms = {"offer_type": "ipo", "quantity": 3_000_000, "ceiling": 4_000_000, "base": Decimal("7.50")}
    stage.published("DEMO-PUBLICADA", PROCEDURE, shares, **terms, **stage.dates(lima, opens=4, closes=5))


def _unpublished(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    shares = stage.shares(lima, "Agrícola Ficticia del Norte S.A.", "AGRFIC1")
    later = {"quantity": 500_000, "base": Decimal("3.20"), **stage.dates(lima, opens=12, closes=12)}
    stage.submitted("DEMO-REVISION", PROCEDURE, shares, **later)

    shares = stage.shares(lima, "Cementos Ficticios S.A.", "CEMFIC1")
    offering = stage.submitted("DEMO-OBSERVADA", PROCEDURE, shares, **later)
    stage.wait(3000)
    reason = "Precise los funcionarios a cargo y la modalidad de pago."
    publication.return_aviso(offering, actor=lima.exchange, reason=reason)

    shares = stage.shares(lima, "Inmobiliaria Ficticia S.A.", "INMFIC1")
    stage.draft("DEMO-BORRADOR", PROCEDURE, shares, quantity=750_000, opens_at=stage.moment(lima, 15, 9))
    missed = later | stage.dates(lima, opens=1, closes=1)
    stage.run_until(stage.submitted("DEMO-VENCIDA", PROCEDURE, shares, **missed))
