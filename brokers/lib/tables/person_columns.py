"""A person's name or document may be split over columns. These parts are joined to a table's own column."""

from brokers.lib.tables.columns import Column, Kind, names, word_set

DOCUMENT_WORDS = word_set(
    "documento doc docto document dni ruc rut run rnc cedula ced cip ci ce pasaporte passport identificacion "
    "identidad carne carnet nit doi"
)
DOCUMENT_QUALIFIERS = word_set(
    "cliente inversionista inversor comitente titular suscriptor accionista aceptante persona empresa "
    "natural juridica extranjeria nacional personal electoral tributaria client investor id sin con dv"
)


def name_parts(whole: str) -> list[Column]:
    """Return the parts of a name, in the order in which they are joined."""
    parts = (
        ("given_name", "Nombres", "primer nombre, nombre 1, nombre de pila, first name, given name"),
        ("second_name", "Segundo nombre", "nombre 2, otros nombres, middle name"),
        (
            "surname",
            "Apellido paterno",
            "apellido, apellidos, primer apellido, 1er apellido, apellido 1, paterno, ap paterno, ape "
            "paterno, a paterno, ape pat, ap pat, apellido pat, apellido p, surname, last name, family name",
        ),
        (
            "second_surname",
            "Apellido materno",
            "segundo apellido, 2do apellido, apellido 2, materno, ap materno, ape materno, a materno, ape "
            "mat, ap mat, apellido mat, apellido m",
        ),
        ("married_name", "Apellido de casada", "apellido casada"),
    )
    return [Column(name, heading, synonyms=names(others), part_of=whole) for name, heading, others in parts]


def document_parts(whole: str, country: str) -> list[Column]:
    """Return the column for the last digit of Chile's RUT. Panama's DV is no part of the number."""
    others = names(
        "dígito verificador, dígito, verificador, dig, dig verificador, dig ver, dv rut, rut dv, dv cliente, "
        "dv del inversionista, dígito rut, digver, dgv"
    )
    return (
        [Column("check_digit", "DV", Kind.IDENTITY, others, longest=1, part_of=whole)]
        if country == "CL"
        else []
    )
