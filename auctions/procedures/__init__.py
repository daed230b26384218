"""One module per procedure, named as the procedure and holding it as PROCEDURE. The rest are their parts."""

import importlib
import pkgutil
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from auctions.procedures.base import Procedure


@cache
def all_procedures() -> dict[str, "Procedure"]:
    modules = (
        importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    )
    return {module.PROCEDURE.name: module.PROCEDURE for module in modules if hasattr(module, "PROCEDURE")}


def procedure_named(name: str) -> "Procedure":
    return all_procedures()[name]


def procedures_of(market_code: str) -> list["Procedure"]:
    return [procedure for procedure in all_procedures().values() if procedure.market == market_code]
