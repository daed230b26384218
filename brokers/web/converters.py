from datetime import date


class DayConverter:
    regex = r"\d{4}-\d\d-\d\d"

    def to_python(self, text: str) -> date:
        return date.fromisoformat(text)

    def to_url(self, day: date | str) -> str:
        return str(day)
