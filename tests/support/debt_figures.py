"""These helpers find a bond's count that has no money, or a price that has no yield, in any text.

They rely on the figures that the tests choose: every count is at least 1,000, every price lies between 97 and
101, and every rate that an order names is from 7 to 8.
"""

import re
from decimal import Decimal

from lxml import html

NOMINAL_VALUE = 500
MONEY = r"(?:S/|US\$|B/\.|RD\$) (-?[\d,]+(?:\.\d+)?)"
# No order names 100.00, which is what a schedule repays.
PRICE = r"(?<![\d.,])(?!100\.00)(?:9[7-9]|10[01])\.\d{2,}"
RATE = r"(?<![\d.,])7\.\d{2,}"


def text_of(page):
    """Return what a reader sees of a page or a chart, on one line."""
    tree = html.fromstring(page)
    for unseen in tree.xpath("//script | //head"):
        unseen.drop_tree()
    return " ".join(" ".join(tree.itertext()).split())


def text_of_parts(parts):
    """Return the text of a document's parts, but for its schedule, which is per 100 of nominal."""
    texts = []
    for part in parts:
        rows = [*part["facts"], part["paragraphs"], *(part["table"] or {}).get("rows", ())]
        if part["title"] != "Cronograma de pagos":
            texts += [" ".join(row) for row in rows] + [text_of(part["chart"]) if part["chart"] else ""]
    return " | ".join(texts)


def faults_in(text, quote="price"):
    """Return each bare count, each count that its money belies, and each figure without its counterpart."""
    text, faults = " ".join(text.split()), []

    def check_pair(match):
        money, count = (Decimal(figure.replace(",", "")) for figure in match.groups())
        if money != count * NOMINAL_VALUE:
            faults.append(match[0])
        return "#"

    text = re.sub(rf"{MONEY} \(?([\d,]+) valor(?:es)?", check_pair, text)
    text = re.sub(rf"[\d,]+ valores de {MONEY} cada uno|{MONEY}", "#", text)
    if quote == "price":
        # On a chart's axis the yield comes with no word.
        text, alone = re.sub(rf"{PRICE}(?: %)? (?:\(?rend|\| Rendimiento|[56]\.\d{{4}})", "#", text), PRICE
    else:
        text = re.sub(rf"Costo del emisor(?: {RATE} %)+|{RATE}(?: %)? (?:\(?precio|9\d\.\d{{4}})", "#", text)
        # A trade gives its price first, whatever its order named.
        text = re.sub(rf"9\d\.\d+(?: %)? (?:rend\.|\| Rendimiento [a-z ]+) {RATE}", "#", text)
        alone = RATE
    bare = re.finditer(rf"\d,\d{{3}}|\d valor|{alone}", text)
    return faults + [text[max(match.start() - 40, 0) : match.end() + 20] for match in bare]
