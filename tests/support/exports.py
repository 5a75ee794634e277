"""A small GTFS feed, route set and EMME export, as text that a test can change."""

import random
import re
import zipfile

WEDNESDAY = "2024-03-20"

# On the equator 0.01 degrees is 1.1 km, so no transfers are generated among these stops.
FEED = {
    "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
    "A,Praça,0,10.00\nB,Sé,0,10.01\n007,O'Higgins,0,10.04\n7,=1+1,0,10.05\n",
    "routes": "route_id,route_short_name,route_long_name,route_type\nR,10,Centro,3\n",
    "trips": "route_id,service_id,trip_id\nR,week,t1\n",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "t1,07:00:00,07:00:00,A,1\nt1,07:04:00,07:05:00,B,2\nt1,07:12:00,07:20:00,007,10\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\nweek,1,1,1,1,1,0,0,20240101,20241231\n",
}
ZONES = "id,lon,lat,jobs,pop\n1,10.00,0,0,500\n2,10.04,0,80,0\n"

ROUTE_SET = {
    "nodes": "id,lat,lon\n1,0,0.01\n2,0,0.02\n3,0,0.03\n",
    "links": "from,to,travel_time\n1,2,8\n2,3,2\n3,2,5\n",
    "routes": "One long\n1\n1-2-3\n\nTwo short\n2\n1-2\n2-3\n",
    "demand": "from,to,demand\n1,3,30\n",
}

EXPORT = {
    "base": """c A comment
t nodes init
a* 1 500000 0 0 0 0 A
a* 2 504000 0
a 11 500000 500
a 12 501000 500
a 13 502000 500
a 14 504000 500
t links init
a 1 11 0.5 cw 1 1 1
a 11 1 0.5 cw 1 1 1
a 2 14 0.25 cw 1 1 1
a 14 2 0.25 cw 1 1 1
a 11 12 1 cb 1 1 1 7 0 0
a 12 13 1 cbw 1 1 1
a 13 14 2 cb 1 1 1
a 11 14 0.1 c 1 1 1
""",
    "lines": """t lines init
a'007   ' b 1 6.00 30.00 'Av. O'Higgins' 0 0 0
  path=no
  11 dwt=#0 ttf=0 us1=3
  12 dwt=<0.5 us1=0
  13 dwt=+0.5 us1=9
  14 lay=5
""",
    "modes": "t modes\na c 'Car' 1 1\na b 'Ônibus' 2 1\na w 'Walk' 3 1 0 0 0 0 5.0\n",
    "vehicles": "t vehicles\na 1 'Standard' b 99 40 90 0 0 0 0 0\n",
    "shapes": "t linkvertices\nr 13 14\na 13 14 2 503500 900\na 13 14 1 502500 900\n",
    "demand": "t matrices\nd mf01\na matrix=mf01 am 0 'Morning'\n 1 2:120.5 1:4\n",
}
EXPORT_CRS = "EPSG:32631"


def write_files(path, files, encoding="utf-8"):
    """A folder, or an archive if ``path`` ends in .zip. A file whose text is None is left out."""
    contents = {
        f"{name}.txt": text if isinstance(text, bytes) else text.encode(encoding)
        for name, text in files.items()
        if text is not None
    }
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in contents.items():
                archive.writestr(name, data)
        return path
    for name, data in contents.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(data)
    return path


_JUNK = [
    *(b"", b" ", b",", b"\n", b'"', b"'", b"\0", b"\xff", b"=", b":", b"*", b"all", b"t nodes"),
    *(b"0", b"-1", b"1e999", b"nan", b"inf", b"1e-320", b"9" * 30, b"999:00:00", b"00010101"),
    *(b"99991231", "²".encode(), b"A", b"11"),
]


def damaged(files, seed):
    """The files with a few random faults in one of them."""
    rng = random.Random(seed)
    name = rng.choice(sorted(files))
    pieces = re.split(rb"([ ,\n=])", files[name].encode())
    for _ in range(rng.randint(1, 3)):
        at, roll = rng.randrange(len(pieces)), rng.random()
        if roll < 0.7:
            pieces[at - at % 2] = rng.choice(_JUNK)
        elif roll < 0.8:
            pieces = pieces[: at + 1]
        elif roll < 0.9:
            pieces[at:at] = pieces[rng.randrange(len(pieces)) :]
        else:
            pieces[at] = rng.choice(pieces)
    return {**files, name: b"".join(pieces)}
