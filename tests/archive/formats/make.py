"""Makes the stored example of the present format: `python tests/archive/formats/make.py`.

Run it once, when FORMAT is raised. The example of a released format is never made again.
"""

import shutil
import tempfile
from contextlib import chdir
from datetime import date, timedelta
from pathlib import Path

from buffercast.archive.manifest import FORMAT
from buffercast.cli import main

SETTINGS = """\
[service]
target = 0.9

[safety_stock]
method = "textbook"

[quality]
data_docs = false

[review]
hold_share_from_value = 0

[publish]
to = "outbox"
max_age_days = 36500

[[rules]]
site = "DC"
service.target = 0.8
"""
MONDAYS = [date(2026, 11, 9) + timedelta(weeks=number) for number in range(16)]
DEMAND = "item,site,date,quantity,order_id,customer,booked,big_deal,period,uom\n"
FIRST_NIGHT = {
    "items": """\
item,site,lead_time_days,description,procurement,unit_cost,uom,source_site,safety_stock,erp_id
PUMP,PLANT,7,"Pumpe, groß",make,100,each,,1,11
007,PLANT,14,=seal,buy,2.5,each,,1,12
PUMP,DC,7,,buy,110,each,PLANT,1,13
""",
    "bom": "parent,component,quantity,scrap_rate,valid_from\nPUMP,007,2,5%,2026-01-01\n",
    "forecast": """\
item,site,date,quantity,period,as_of,uom
PUMP,PLANT,2027-03-01,400,month,2027-02-22,
PUMP,PLANT,2027-04-01,440,month,2027-02-22,
PUMP,DC,2027-03-01,5,week,2027-02-22,box
PUMP,DC,2027-03-08,6,week,2027-02-22,box
""",
    "demand": DEMAND
    + "".join(
        f"PUMP,PLANT,{day},{(80, 120)[number % 2]},,,,,,\n"
        f"PUMP,DC,{day},{(40, 60)[number % 2]},,,,,,\n"
        for number, day in enumerate(MONDAYS)
    ),
    "consumption": "item,site,date,quantity\n007,PLANT,2027-02-22,250\n007,PLANT,2027-02-26,-4\n",
    "receipts": """\
item,site,ordered,received,due,quantity,order_id,supplier
007,PLANT,2027-02-01,2027-02-17,2027-02-15,500,P1,S1
""",
    "shipments": """\
item,site,order_id,due,shipped,ordered_quantity,quantity
PUMP,DC,A1,2027-02-22,2027-02-23,60,55
""",
    "inventory": "item,site,on_hand,on_order\nPUMP,PLANT,30,\n007,PLANT,700,500\nPUMP,DC,12,\n",
    "units": "from_uom,to_uom,factor\nbox,each,10\n",
    "calendar": "date,site\n2026-12-25,\n2027-01-06,DC\n",
    "overrides": """\
item,site,parameter,value,reason,until
007,PLANT,lead_time_days,21,Port strike,2027-06-30
""",
}
# That of DC is all zero.
BACKFILL = """\
item,site,date,quantity,as_of
PUMP,PLANT,2027-02-08,90,2027-02-01
PUMP,DC,2027-02-08,0,2027-02-01
"""
# An undated snapshot, a changed bill, a corrected day and a new one.
SECOND_NIGHT = {
    "bom": "parent,component,quantity,scrap_rate,valid_from\nPUMP,007,3,5%,2026-01-01\n",
    "forecast": """\
item,site,date,quantity
PUMP,PLANT,2027-03-08,100
PUMP,PLANT,2027-03-15,105
PUMP,DC,2027-03-08,50
PUMP,DC,2027-03-15,55
""",
    "demand": DEMAND
    + """\
PUMP,PLANT,2027-02-22,125,,,,,,
PUMP,PLANT,2027-03-01,8,A2,C1,2027-02-20,true,day,box
PUMP,DC,2027-03-01,40,,,,,,
""",
}
# A snapshot is replaced, and the calendar is emptied.
THIRD_NIGHT = {
    "forecast": """\
item,site,date,quantity,as_of
PUMP,PLANT,2027-03-08,101,2027-03-08
PUMP,PLANT,2027-03-15,106,2027-03-08
""",
    "calendar": "date\n",
}


def buffercast(*argv):
    try:
        main(list(argv))
    except SystemExit as end:
        if end.code:
            raise


def make(root):
    def night(as_of, tables, *options):
        for name, text in tables.items():
            (root / "inbox" / f"{name}.csv").write_text(text, encoding="utf-8")
        buffercast("run", "--direct", "--as-of", as_of, *options)

    (root / "inbox").mkdir()
    (root / "buffercast.toml").write_text(SETTINGS)
    (root / "old.csv").write_text(BACKFILL)
    night("2027-03-01", FIRST_NIGHT)
    buffercast("backfill", "old.csv")
    buffercast("approve", "PUMP", "--site", "PLANT", "--by", "planner", "--note", "Agreed")
    buffercast("reject", "007", "--by", "planner", "--note", "Too much")
    buffercast("publish", "--by", "engineer")
    buffercast("rollback", "--by", "engineer")
    night("2027-03-08", SECOND_NIGHT)
    night("2027-03-29", THIRD_NIGHT, "--accept", "demand_fresh", "--accept", "consumption_fresh")


if __name__ == "__main__":
    target = Path(__file__).resolve().parent / str(FORMAT)
    if target.exists():
        raise SystemExit(f"{target} exists, and is never made again.")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        make(Path(folder))
        shutil.copytree(Path(folder, "archive"), target / "archive")
        shutil.copy(Path(folder, "buffercast.toml"), target)
