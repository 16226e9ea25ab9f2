"""One invented set of breaths, written the way each cart lays out its export."""

import datetime
from xml.sax.saxutils import escape

import numpy as np
import openpyxl

SURNAME, BIRTH_DATE = "Surnameinheader", "17.03.1984"

TIME_S = np.array([4, 9, 9, 15, 21, 33, 48, 62, 75, 95, 118, 131])
VO2 = np.array([412, 455, 530, 688, 842, 990, 1204, 1377, 1519, 1803, 2050, 2231])
VCO2 = np.array([350, 391, 447, 580, 719, 861, 1066, 1245, 1402, 1719, 2011, 2296])
VE = np.array([12.5, 13.1, 15.2, 18.4, 22.6, 26.3, 31.5, 36.2, 40.8, 49.1, 57.7, 66.4])
BREATHS = list(zip(TIME_S.tolist(), VO2.tolist(), VCO2.tolist(), VE.tolist(), strict=True))


def minutes(seconds):
    return f"{seconds // 60}:{seconds % 60:02d}"


def text(rows, delimiter=",", decimal="."):
    def cell(value):
        return str(value).replace(".", decimal) if isinstance(value, float) else str(value)

    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet(SURNAME)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


def plain_rows():
    return [["time (s)", "VO2 (mL/min)", "VCO2 (mL/min)", "VE (L/min)"], *BREATHS]


def plain(path):
    path.write_text(text(plain_rows()))


def _cosmed_rows(stamp, unit):
    rows = [
        ["t", "VT", "VE", "VE/VO2", "VO2/Kg", "VO2", "VCO2", "PeO2", "t Rel"],
        [unit, "L(btps)", "L/min", "---", "mL/min/Kg", "mL/min", "mL/min", "mmHg", "s"],
        [""] * 9,
        *([stamp(t), 1.5, ve, 30.5, o2 / 80, o2, co2, 121, t % 60] for t, o2, co2, ve in BREATHS),
    ]
    beside = [["ID1", 7], ["Cognome", SURNAME], ["Data di nascita", BIRTH_DATE], ["Peso", 80]]
    beside += [["", ""]] * (len(rows) - len(beside))
    return [[*left, "", *row] for left, row in zip(beside, rows, strict=True)] + [["Note", "-"]]


def cosmed_omnia_xlsx(path):
    summary = [["t", "VO2", "VCO2"], ["2:11", 2231, 2296]]
    workbook(path, summary, _cosmed_rows(lambda t: datetime.time(0, t // 60, t % 60), "s"))


def cosmed_excel_days(path):
    workbook(path, _cosmed_rows(lambda t: t / 86400, "s"))


def cosmed_csv(path):
    rows = _cosmed_rows(lambda t: f"00:0{minutes(t)}", "hh:mm:ss")
    path.write_bytes(text(rows, ";", ",").encode("cp1252"))


def _cortex_rows():
    return [
        ["Nachname", SURNAME],
        ["Geburtsdatum", BIRTH_DATE],
        ["Kanal", "Einheit", "Ruhe", "VT1", "V'O2peak"],
        ["V'O2", "L/min", "0,20", "-", "2,23"],
        [],
        ["t", "Phase", "V'O2/kg", "V'E (BTPS)", "La", "V'CO2", "t-1000", "V'O2 (STPD)"],
        ["h:mm:ss,ms", "", "ml/min/kg", "L/min", "mmol/l", "L/min", "mm:ss", "L/min"],
        *(
            [f"0:0{minutes(t)},000", "Ruhe", o2 / 80, ve, "-", co2 / 1000, "4:10", o2 / 1000]
            for t, o2, co2, ve in BREATHS
        ),
    ]


def cortex_xlsx(path):
    workbook(path, _cortex_rows())


def cortex_xml(path):
    def cell(value):
        kind = "String" if isinstance(value, str) else "Number"
        return f'<Cell><Data ss:Type="{kind}">{escape(str(value))}</Data></Cell>'

    rows = "".join(f"<Row>{''.join(map(cell, row))}</Row>\n" for row in _cortex_rows())
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    path.write_text(
        f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="Test"><Table>\n{rows}</Table></Worksheet></Workbook>\n'
    )


def parvo(path):
    heading = [
        ["Name", SURNAME],
        ["=========="],
        ["TIME ", "VO2/kg ", "VO2 ", "VE/ ", "VCO2 ", "VE ", "VE ", "Vt "],
        ["     ", "STPD ", "STPD ", "VO2 ", "STPD ", "STPD ", "BTPS ", "BTPS "],
        ["min  ", "ml/kg/m ", "L/min ", "BT/ST ", "L/min ", "L/min ", "L/min ", "L "],
        ["----------"],
    ]
    rows = [[f'"{cell}"' for cell in row] for row in heading]
    rows += [
        [round(t / 60, 6), o2 / 80, o2 / 1000, 30.5, co2 / 1000, round(ve / 1.2, 2), ve, 1.5]
        for t, o2, co2, ve in BREATHS
    ]
    rows += [[], ['"Max VO2"', 2.23, '"L/min"', 27.9], ['"Events"'], [0.5, '"Start"']]
    path.write_text(text(rows, ", ") + "\x1a")


def vyntus(path):
    rows = [
        ["Nom:", SURNAME],
        [],
        ["Temps", "Charge", "V'O2/kg", "V'O2", "V'CO2", "V'E", "VTex"],
        ["min", "W", "(mL/min)/kg", "mL/min", "mL/min", "L/min", "L"],
        ["Repos"],
        *([f" 0{minutes(t)}", "-", o2 / 80, o2, co2, ve, 1.5] for t, o2, co2, ve in BREATHS),
    ]
    rows.insert(9, ["Effort"])
    path.write_bytes(text(rows, "\t", ",").encode("utf-16"))


def breeze(path):
    rows = [
        ["Time (Clock)", "Ex Time", "Time", "VO2", "VO2", "VCO2", "VE BTPS", "Vd/Vt"],
        ["(Clock)", "(min)", "(min)", "(mL/kg/min)", "(mL/min)", "(mL/min)", "(L/min)", ""],
        *(
            [f"11:3{minutes(t)}", " ", minutes(t), o2 / 80, o2, co2, ve, ">.39"]
            for t, o2, co2, ve in BREATHS
        ),
    ]
    path.write_text(text(rows, "\t"), newline="\r\n")


def zan(path):
    parameters = [(340, "Zeit"), (306, "VCO2"), (305, "VO2"), (300, "Vex"), (301, "tex")]
    lines = [
        "[person]",
        f"name={SURNAME}",
        f"geburtstag={BIRTH_DATE}",
        "",
        "[parameter]",
        "count=7",
    ]
    lines += [f"P={number},1000.000000,{name}" for number, name in [*parameters, (308, "tin")]]
    lines += ["P=1158,1000.000000,VLüfter", "", "[Data]"]
    lines += [
        f"B{i}=1,{t * 1000},{co2},{o2},{round(ve * 50)},1800,1200,0"
        for i, (t, o2, co2, ve) in enumerate(BREATHS, 1)
    ]
    path.write_bytes("\r\n".join([*lines, "", "[Start]", "Rest=0", ""]).encode("cp1252"))


WRITERS = [
    plain,
    cosmed_omnia_xlsx,
    cosmed_excel_days,
    cosmed_csv,
    cortex_xlsx,
    cortex_xml,
    parvo,
    vyntus,
    breeze,
    zan,
]
