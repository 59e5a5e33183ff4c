"""What the portfolio page says of the real book."""

import re
from html import unescape


def cells(page, title):
    """The rows of the listing with this title."""
    table = page.split(f"<h3>{title}</h3>")[1].split("</tbody>")[0].split("<tbody>")[1]
    return [re.findall(r">([^<]*)</td>", row) for row in table.split("<tr>")[1:]]


def number(text):
    return float(text.replace(",", "") or 0)


def test_totals_by_book_sector_and_rating_add_up_to_the_same_book(real_day):
    page = unescape(real_day.versions[-1].report.with_name("portfolio.html").read_text("utf-8"))
    value = real_day.one("SELECT sum(pv) FROM valuations WHERE is_primary")
    cs01 = real_day.one(
        "SELECT sum(value) FROM sensitivities WHERE measure = 'cs01' AND bucket <> 'total'"
    )
    for title in ("Totals by book", "By sector, USD", "By rating, USD"):
        rows = cells(page, title)
        valued, _, values, slopes = (sum(number(row[at]) for row in rows) for at in range(-5, -1))
        assert valued == 21
        assert abs(values - value) < len(rows)
        assert abs(slopes - cs01) < len(rows)
    page = real_day.versions[-1].report.with_name("model-risk.html").read_text("utf-8")
    page = re.sub("</?a\\b.*?>", "", page)
    widest = real_day.one("SELECT position_id FROM model_ranges WHERE market_rank = 1")
    assert f"{widest} (tranche on CDX_CDXIG543) depends most" in page
    assert "Its pool has no tranche quotes" in page
