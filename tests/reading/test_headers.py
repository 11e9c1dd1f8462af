"""Headers of several rows are read whole, and a person's row never becomes names."""

import re

import pytest

import dpsc_core as dpsc

BODY = "".join(f"S{n},{1000 + n},{n}.5,{20 + n},{n}.25\n" for n in range(12))
PLAIN = ("site", "age", "mass", "pulse", "dose")
NAMES = ",".join(PLAIN) + "\n"
IDS = ",".join(f'"{{""ImportId"":""QID{n}""}}"' for n in range(5)) + "\n"
PAIRED = ("Site", "Men n", "Men %", "Women n", "Women %")

HEADERS = {
    "qualtrics": (f'{NAMES}Where,"Your age,\nin years",Mass,Pulse,Dose\n{IDS}', PLAIN),
    "questions": (f"{NAMES}Site,How old are you?,Body mass,Pulse at rest,How much?\n", PLAIN),
    "units": (f"{NAMES},years,kg,bpm,mg/dl\n", PLAIN),
    "units set off": (f"{NAMES}\ntext,years,kg,bpm,mg/dl\n", PLAIN),
    "one unit": (f"{NAMES},,(kg),,\n", PLAIN),
    "labels and types": (f"{NAMES}Site,Age,Mass,Pulse,Dose\ntext,int,float,int,float\n", PLAIN),
    "surveymonkey": (f"{NAMES},,,Response,\n", PLAIN),
    "groups": ("Site,Men,,Women,\n,n,%,n,%\n", PAIRED),
    "groups under a title": ("Table 3,,,,\n,Men,,Women,\nSite,n,%,n,%\n", PAIRED),
    "repeated groups": (",Men,Men,Women,Women\nSite,n,%,n,%\n", PAIRED),
    "years above": (
        "Site,1990,,1995,\n,n,%,n,%\n",
        ("Site", "1990 n", "1990 %", "1995 n", "1995 %"),
    ),
    "three rows": (
        "Site,All,,,\n,Men,,Women,\n,n,%,n,%\n",
        ("Site", "All Men n", "All Men %", "All Women n", "All Women %"),
    ),
    "groups over distinct names": (f",Body,,Care,\n{NAMES}", PLAIN),
}


@pytest.mark.parametrize("form", HEADERS)
def test_a_deep_header(form, save, rows):
    header, names = HEADERS[form]
    path = save(header + BODY)
    data = dpsc.load(path)
    assert (data.names, data.rows) == (names, 12)
    assert not any(None in row for row in rows(data))
    told = dpsc.load(path, **dpsc.inspect(path).options)
    assert (told.names, rows(told)) == (names, rows(data))


def test_the_option_overrides_the_guess(read):
    assert read(HEADERS["units"][0] + BODY, header_rows=1).rows == 13
    assert read(f"{NAMES}a,b,c,d,e\n{BODY}", header_rows=2).rows == 12
    for wrong in ({"header_rows": 0}, {"header_rows": 2, "header": False}):
        with pytest.raises(dpsc.InputError, match="header"):
            read(NAMES + BODY, **wrong)


@pytest.mark.parametrize(
    ("header", "person"),
    [
        (NAMES, "Zed,80+,<5,>99,<1"),
        (NAMES, "Zed,old,heavy,fast,lots"),
        (NAMES, "Zed,refused,declined,not stated,don't know"),
        ("site,age,,pulse,\n", "Zed,refused,declined,not stated,don't know"),
        ("site,age,,pulse,\n", "Zed,old,heavy,fast,1.5"),
        ("site,age,,pulse,\n", "Zed,80+,<5,>99,<1"),
        ("site,age,,pulse,dose\n", "Zed,old,heavy,fast,lots"),
        ('"the\nsite",age,mass,pulse,dose\n', "Zed,old,heavy,fast,lots"),
        ("", "Zed,80+,<5,refused,<1"),
        ("site,age,,pulse,\n", ",41,Zed,Response,1.5"),
        ("", "Zed,old,7.5,31,2.5"),
    ],
)
def test_no_guess_and_no_advice_makes_names_of_a_person(header, person, read):
    text = f"{header}{person}\n{BODY}"
    data = read(text)
    assert data.rows == 13
    said = " ".join(data.notices)
    assert "--skip" not in said
    assert "turn on --header" not in said
    advised = [read(text, header_rows=int(n)) for n in re.findall(r"--header-rows (\d)", said)]
    assert not any("Zed" in name for each in (data, *advised) for name in each.names)


def test_bands_may_name_columns(read):
    assert read("site,<5,5-17,adults,80+\n" + BODY).names == ("site", "<5", "5-17", "adults", "80+")


def test_a_word_that_other_rows_have_is_no_name(read):
    assert read("ill,3\n" + "ill,4\n7,5\n8,6\n9,1\n" * 3).names == ("column1", "column2")
