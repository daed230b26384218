"""These helpers read a document's snapshot, which is far cheaper than printing it."""


def plain(text):
    return " ".join(text.split())


def latest(offering, kind):
    return offering.documents.filter(kind=kind, audience="public").latest("pk").snapshot


def opening(snapshot):
    return plain(" ".join(snapshot["opening"]))


def part(snapshot, title):
    (found,) = (each for each in snapshot["parts"] if each["title"] == title)
    return found


def facts(snapshot, title):
    return {label: plain(value) for label, value in part(snapshot, title)["facts"]}


def rows(snapshot, title):
    return [[plain(cell) for cell in row] for row in part(snapshot, title)["table"]["rows"]]


def whole_text(snapshot):
    """Return all that the document says, but for its charts."""
    texts = [snapshot["title"], snapshot["subtitle"], *snapshot["opening"], snapshot["lead"]]
    for each in snapshot["parts"]:
        table = each["table"] or {"headings": [], "rows": []}
        lines = [[each["title"]], *each["facts"], each["paragraphs"], table["headings"], *table["rows"]]
        texts += [" ".join(line) for line in lines]
    return plain(" | ".join(texts))
