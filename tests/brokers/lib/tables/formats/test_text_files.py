import pytest

from tests.brokers.lib.tables.files import bid, bids, places, read, said

CLEAN = "referencia,SAB,precio,cantidad\nñ1,Peñón,6.25,400\nb,Andina,,1500\n"


def assert_as_clean(table):
    assert bids(table) == [bid("6.25", 400), bid(None, 1500)]
    assert table.values["reference"] == ["ñ1", "b"]
    assert table.values["broker"] == ["Peñón", "Andina"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_encoding_line_end_and_delimiter(encoding, line_end):
    for delimiter in ",;\t|":
        table = read(CLEAN.replace("\n", line_end).replace(",", delimiter).encode(encoding))
        assert_as_clean(table)
        assert table.row_numbers == [2, 3]
        assert ("Windows-1252" in said(table)) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + CLEAN.replace(",", ";"),
        "sep=^\r\n" + CLEAN.replace(",", "^"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n") + ",,,,,\n \n\x1a",
        CLEAN.replace("400", "400,"),
        CLEAN.replace("Andina", ' "Andina" ').replace("Peñón", "Pen\u0303o\u0301n\u200b"),
        "Órdenes; cierre, 13:00\n\n" + CLEAN.replace(",", "\t"),
        ",CANTIDAD ,,Puesto de Bolsa,Tasa (%),N.º de orden\n,400,,Peñón,6.25,ñ1\n\n,1500,,Andina,MERCADO,b",
        "order_id;Corredor;Rate;Monto S/\nñ1;Peñón;6,25 %;400\nb;Andina;a mercado;1.500\n",
        "order_id;Corredor;Rate;Monto S/\nñ1;Peñón;6,25 %;400\nb;Andina;No competitiva;1.500\n",
    ],
)
def test_an_untidy_file_reads_as_a_clean_one(text):
    assert_as_clean(read(text))


def test_rows_keep_their_numbers_and_what_was_skipped_is_told():
    table = read("Órdenes\n\nN°,precio,cantidad,nota\n1,6,10,x\n\n2,7,20,\n3,,,\n")
    assert table.row_numbers == [4, 6]
    assert [note.render() for note in table.notes] == [
        "Se omitieron las filas que preceden a los encabezados: 1.",
        "No se leyeron estas columnas: N°, nota.",
        "Se omitieron las filas que solo tienen datos en columnas no leídas: 7.",
    ]


def test_every_faulty_cell_is_reported_with_its_row():
    table = read("ref,Tasa,cantidad,todo o nada\na,seis,0,\nb,6,10,sí\na,#N/A,,quizá\n")
    assert places(table) == [
        *[(2, "price"), (2, "quantity")],
        *[(4, "reference"), (4, "price"), (4, "quantity"), (4, "all_or_none")],
    ]
    assert table.problems[0].render() == "Fila 2, columna «Tasa»: «seis» no es un número."
    assert table.problems[2].message.render() == "«a» se repite: ya está en la fila 2."
    rows = [(row.number, row.texts["price"], len(row.problems)) for row in table.rows()]
    assert rows == [(2, "seis", 2), (3, "6", 0), (4, "#N/A", 4)]


@pytest.mark.parametrize(
    "text",
    [
        "precio,cantidad\n6,25,400\n",
        "precio,cantidad\n6.25,1,500\n",
        "precio,cantidad,,\n6,25,400,\n",
        "precio,cantidad,nota\n6,25,400,\n",
        "precio;cantidad\n6;400;7\n",
    ],
)
def test_a_row_shifted_by_a_stray_delimiter_is_refused(text):
    assert places(read(text)) == [(2, "")]


def test_a_row_that_ends_before_its_price_is_pointed_out():
    table = read("cantidad,precio\n10,6\n20\n")
    assert bids(table) == [bid("6", 10), bid(None, 20)]
    assert "menos celdas que el encabezado, leídas como vacías: 3." in said(table)


def test_of_rival_columns_only_an_evident_one_is_taken():
    assert bids(read("precio,monto,cantidad\n6,60,10")) == [bid("6", 10)]
    assert bids(read("precio,tasa,cantidad\n,6,10")) == [bid("6", 10)]
    assert "Varias columnas" in said(read("precio,monto,nominal\n6,60,10"))
    assert "Varias columnas" in said(read("precio,cantidad,cantidad\n6,60,10"))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (b"", "vacío"),
        (b" \n,,\n", "vacío"),
        (b"a,6.25,400\n", "No se encontró la fila de encabezados"),
        (b"ref;cantidad\na;1\n", "Faltan estas columnas: Precio (price)"),
        (b'precio,cantidad\n6,1\n"7,2\n8,3\n', "La fila 3 tiene comillas"),
        (b"SAB,precio,cantidad\n\xc3\xb1,6,1\n\xf1,6,1\n", "La línea 3"),
        (CLEAN.encode("utf-16")[:-1], "La línea 3"),
        (b"%PDF-1.7\n", "no es una tabla"),
        (b"<html><p>precio, cantidad", "no es una tabla"),
        (bytes(range(256)), "no es una tabla"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(source, cause):
    table = read(source)
    assert places(table) == [(None, "")]
    assert cause in said(table)


def test_quotes_that_swallow_a_row_are_refused():
    assert places(read('ref,precio,cantidad\n"a,6,10\nb",7,20\n')) == [(2, "reference")]


def test_messages_carry_no_control_characters():
    assert "\x1b" not in said(read("precio,cantidad\n\x1b[2J,1\n"))
