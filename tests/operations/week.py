"""A small desk with a week of quotes, and ways to wait for it and to listen to it."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from hazardline.data.comparison import compare_tables
from hazardline.data.workspace import file_hash
from tests.desk import flat_rates, quotes

DAYS = ["2024-12-09", "2024-12-10", "2024-12-11", "2024-12-12", "2024-12-13"]
ONLY_ISDA = '[scenarios]\nstandard = false\nvar_days = 0\n[run]\nmodels = ["isda"]\n'
BOOK = """
position_id,product,side,notional,entity,maturity,coupon_bp
P1,cds,buy,{notional},ACME,2029-12-20,100
"""


def deliver_day(desk, day, spread=None):
    spread = spread or 90 + int(day[-2:])
    desk.deliver(f"rates_{day}.csv", flat_rates(day))
    desk.deliver(f"cds_{day}.csv", quotes(day, ACME={"1Y": 60, "5Y": spread}, BOLT=2 * spread))


def stock(desk, days, settings=""):
    """Quotes for these days, and one position."""
    desk.configure(ONLY_ISDA + settings)
    desk.deliver("positions.csv", BOOK.format(notional=10_000_000))
    for day in days:
        deliver_day(desk, day)
    desk.ingest()
    return desk


def contents(folder):
    return {path: file_hash(path) for path in folder.rglob("*") if path.is_file()}


def differences(one, other):
    """The tables in which two versions' results differ."""
    tables = compare_tables(one.folder, other.folder)
    assert {"spreads", "valuations"} <= {table.table for table in tables}
    return [table.table for table in tables if table.differs]


def until(condition, seconds=240, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return result


@contextmanager
def webhook(*statuses):
    """The URL and the bodies of a receiver that answers with these statuses, then with 200.

    A status may come with headers, as a pair.
    """
    bodies, answers = [], list(statuses)

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            answer = answers.pop(0) if answers else 200
            status, headers = answer if isinstance(answer, tuple) else (answer, {})
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/s3cret", bodies
        server.shutdown()
