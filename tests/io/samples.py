"""Small files in every EMG format, all holding the same two made-up muscles and a force."""

import json
import struct

import numpy as np
import openpyxl

FS = 1000.0
N = 200
TIMES = np.arange(N) / FS
EMG = np.random.default_rng(0).normal(0, 0.2, (2, N)).round(4)
FORCE = (50 + 40 * np.sin(6 * TIMES)).round(2)
# Headers carry these, and no output may.
PRIVATE_NAME, PRIVATE_DATE = "Privatename", "1987-06-05"

WRITERS = {}


def writer(function):
    WRITERS[function.__name__] = function
    return function


def lines(*columns, delimiter=",", decimal="."):
    """Rows of numbers; a column that has ended gives empty cells."""
    rows = (
        [f"{column[i]:.10g}".replace(".", decimal) if i < len(column) else "" for column in columns]
        for i in range(max(map(len, columns)))
    )
    return "".join(delimiter.join(row) + "\n" for row in rows)


def write(path, text):
    path.write_text(text, encoding="utf-8", newline="")
    return path


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@writer
def table(path):
    titles = f"Name,{PRIVATE_NAME}\nBorn,{PRIVATE_DATE}\nTime (s),RF (mV),VL (mV),Force (N)\n"
    return write(path, titles + lines(TIMES, *EMG, FORCE))


@writer
def workbook(path):
    rows = [["time", "RF", "VL", "Force"], *np.c_[TIMES, EMG.T, FORCE].tolist()]
    return write_workbook(path, **{PRIVATE_NAME: [["Born", PRIVATE_DATE]], "Data": rows})


@writer
def emgworks(path):
    labels = [("Sensor 1: EMG 1", 1000, N, "V"), ("Sensor 1: ACC.X 1", 100, 20, "g")]
    labels.append(("Sensor 2: EMG 2", 1000, N, "V"))
    header = "".join(
        f"Label: {name} Sampling frequency: {fs:e} Number of points: {count} start: 0.0 "
        f"Unit: {unit} Domain Unit: s\n"
        for name, fs, count, unit in labels
    )
    titles = ",".join(f'X[s],"{label[0]}"' for label in labels)
    body = lines(TIMES, EMG[0], TIMES[::10], FORCE[::10], TIMES, EMG[1])
    return write(path, f"{header}\n{titles}\n{body}")


@writer
def discover_1_4(path):
    header = (
        "Application:, Trigno Discover (1.4.2)\nDate/Time:, 1/2/2022 5:23:09 PM\n"
        "Collection Length (seconds):, 0.2\nLeft (1), , Right (2), \n"
        "sensor mode: 55, , sensor mode: 55, \nEMG 1 (1000Hz), ACC X (100Hz), EMG 1 (1000Hz), \n"
    )
    return write(path, header + lines(EMG[0], FORCE[::10], EMG[1], [], delimiter=", "))


@writer
def discover_2_semicolons(path):
    header = (
        "Application:; Trigno Discover (2.1.0.7)\nDate/Time:; 01.02.2026 10:00:00\n"
        "Collection Length (seconds):; 0,2\nLeft (1); ; Right (2)\n"
        "sensor mode: 40; ; sensor mode: 40\n"
        "EMG 1 Time Series (s); EMG 1 (mV); EMG 1 Time Series (s); EMG 1 (mV)\n"
        "; 1000,0 Hz; ; 1000,0 Hz\n; 0,001 s; ; 0,001 s; ; Type; Name; Time (s)\n"
    )
    body = lines(TIMES, EMG[0], TIMES, EMG[1], delimiter="; ", decimal=",")
    return write(path, header + body.replace("\n", "; ; General; Start; 0,1\n", 1))


@writer
def noraxon_mr4(path):
    header = (
        '"type";"begin_time";"frequency";"count";"last_name";"born";"name"\n'
        f'"record";0,00000;1000;{N};"{PRIVATE_NAME}";"{PRIVATE_DATE}";"{PRIVATE_NAME}"\n\n'
        '"time";"Activity";"Marker";"RT VMO (uV)";"LT TIB.ANT. (uV)";"RT Force (N)"\n'
    )
    body = lines(TIMES, [], [], *EMG, FORCE, delimiter=";", decimal=",")
    return write(path, header + body.replace(";;;", ';"Rest";;', 1))


@writer
def biometrics(path):
    header = (
        f"File Name: {PRIVATE_NAME}.log\n"
        f"Channel 1: 'RF', {N} values, engineering units: mV, no filters.\n"
        f"Channel 2: 'Soleo', {N} values, engineering units: mV, no filters.\n"
        "Channel 5: 'Knee', 10 values, engineering units: deg, no filters, "
        "extrapolated from 50 to 1000 samples per second.\n\n"
    )
    return write(path, header + lines(*EMG, FORCE, delimiter="\t")[:-1] + "V\n\t\t\n")


def labchart_block(emg, unit="mV", interval="0.001 s"):
    count = emg.shape[1]
    return (
        f"Interval=\t{interval}\nExcelDateTime=\t4.5e+04\t01/02/25 15:34:45.6\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tEMG 1\tEMG 2\tGrip\n"
        f"Range=\t5.0 {unit}\t5.0 {unit}\t10.0 V\nUnitName=\t*\t*\tN\n"
    ) + lines(TIMES[:count], *emg, FORCE[:count], delimiter="\t").replace("\n", "\t#* go\n", 1)


@writer
def labchart(path):
    return write(path, labchart_block(EMG))


@writer
def vicon(path):
    frames, subframes = np.divmod(np.arange(N), 10)
    events = f"Events\n100\nSubject,Context,Name,Time (s)\n{PRIVATE_NAME},Left,Foot Strike,0.1\n\n"
    plates = "Devices\n100\n,,Plate - Force\nFrame,Sub Frame,Fz\n,,N\n"
    plates += lines(frames[::10] + 1, subframes[::10], FORCE[::10])
    emg = "\nDevices\n1000\n,,Wave EMG - Voltage,\nFrame,Sub Frame,1,2\n,,V,V\n"
    emg += lines(frames + 1, subframes, *EMG)
    markers = f"\nTrajectories\n100\n,,{PRIVATE_NAME}:LASI,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
    return write(path, events + plates + emg + markers + "1,0,1.5,2.5,3.5\n2,0,1.5,2.5,3.5\n")


@writer
def opensignals(path):
    def device(position, sensors):
        labels = [f"A{position}{i}" for i in range(len(sensors))]
        return {
            "position": position,
            "sensor": sensors,
            "label": labels,
            "column": ["nSeq", "I1", *labels],
            "sampling rate": 1000,
            "convertedValues": 1,
            "comments": PRIVATE_NAME,
        }

    devices = json.dumps({"b": device(1, ["ACC", "EMGBITREV"]), "a": device(0, ["EMG"])})
    counter, zeros = np.arange(N) % 16, np.zeros(N)
    body = lines(counter, zeros, EMG[0], counter, zeros, FORCE, EMG[1], [], delimiter="\t")
    return write(path, f"# OpenSignals Text File Format\n# {devices}\n# EndOfHeader\n{body}")


@writer
def openbci(path):
    header = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 1000.0 Hz\n"
    body = lines(np.arange(N) % 128, *EMG, FORCE, FORCE, FORCE, delimiter=", ")
    return write(path, header + body.replace("\n", ", 18:51:16.059\n"))


@writer
def biopac_text(path):
    header = f"{PRIVATE_NAME}.acq\n1 msec/sample\n3 channels\nEMG 1\nmV\nEMG 2\nmV\nClench\nkg\n"
    header += f"min\tCH1\tCH2\tCH3\t\n\t{N}\t{N}\t{N}\t\n"
    return write(path, header + lines(TIMES / 60, *EMG, FORCE, [], delimiter="\t"))


def _edfio_file(path, kind):
    import edfio

    signal = getattr(edfio, f"{kind}Signal")
    channels = [
        signal(x, FS, label=label, physical_dimension="mV", physical_range=(-1, 1))
        for label, x in zip(["RF", "VL"], EMG, strict=True)
    ]
    channels.append(signal(FORCE[::10], FS / 10, label="Grip", physical_dimension="N"))
    patient = edfio.Patient(name=PRIVATE_NAME, additional=[PRIVATE_DATE])
    getattr(edfio, kind)(channels, patient=patient, data_record_duration=0.1, annotations=()).write(
        path
    )
    return path


@writer
def edf(path):
    return _edfio_file(path, "Edf")


@writer
def bdf(path):
    return _edfio_file(path, "Bdf")


@writer
def c3d(path):
    from c3d import Writer

    file = Writer(point_rate=100.0, analog_rate=FS)
    analog = np.vstack([EMG, FORCE])
    file.add_frames([(np.zeros((1, 5)), analog[:, i : i + 10]) for i in range(0, N, 10)])
    file.set_point_labels([PRIVATE_NAME])
    file.set_analog_labels(["LREC", "LVAS", "Fz1"])
    with path.open("wb") as handle:
        file.write(handle)
    return path


@writer
def wfdb(path):
    np.rint(np.c_[EMG.T * 1e4, FORCE * 100]).astype("<i2").tofile(path.with_name("signals.dat"))
    header = (
        f"signals 3 1000 {N}\nsignals.dat 16 10000/mV 16 0 0 0 0 EMG 1\n"
        "signals.dat 16 10000/mV 16 0 0 0 0 EMG 2\nsignals.dat 16 100/N 16 0 0 0 0 Grip\n"
        f"# {PRIVATE_NAME} {PRIVATE_DATE}\n"
    )
    return write(path.with_name("signals.hea"), header)


def write_matlab(path, variables, **options):
    from scipy.io import savemat

    with path.open("wb") as file:
        savemat(file, variables, **options)
    return path


@writer
def matlab(path):
    trial = {"emg": EMG.T, "force": FORCE, "Fs": FS, "name": PRIVATE_NAME, "steps": TIMES[::20]}
    return write_matlab(path, {"trial": trial | {"labels": np.array(["RF", "VL"], dtype=object)}})


@writer
def matlab_compressed(path):
    variables = {"data": np.vstack([EMG, FORCE]), "isi": 1.0, "isi_units": "ms"}
    variables |= {"labels": ["EMG 1", "EMG 2", "Grip"], "units": ["mV", "mV", "N"]}
    return write_matlab(path, variables, do_compression=True)


@writer
def matlab_4(path):
    return write_matlab(path, {"emg": EMG, "time": TIMES}, format="4")


@writer
def matlab_7_3(path):
    import h5py

    def add(group, name, value, kind):
        group[name] = np.atleast_2d(value).T
        group[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return group[name].ref

    with h5py.File(path, "w", userblock_size=512) as file:
        add(file, "data", EMG.T, "double")
        add(file, "fs", FS, "double")
        add(file, "name", np.array([ord(c) for c in PRIVATE_NAME], "u2"), "char")
        cells = file.create_group("#refs#")
        texts = [add(cells, n, np.array([ord(c) for c in n], "u2"), "char") for n in ("RF", "VL")]
        add(file, "labels", np.array(texts, dtype=h5py.ref_dtype), "cell")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


@writer
def opensignals_hdf5(path):
    import h5py

    with h5py.File(path, "w") as file:
        device = file.create_group("00:07:80")
        device.attrs.update({"sampling rate": 1000, "comments": PRIVATE_NAME})
        for number, x, sensor in [(2, EMG[0], "EMG"), (10, EMG[1], "EMG"), (3, FORCE, "XYZ")]:
            device[f"raw/channel_{number}"] = x[:, None]
            device[f"raw/channel_{number}"].attrs.update(label=f"CH{number}", sensor=sensor)
    return path


@writer
def npy(path):
    with path.open("wb") as file:
        np.save(file, np.c_[TIMES, EMG.T])
    return path


@writer
def npz(path):
    with path.open("wb") as file:
        np.savez_compressed(file, emg=EMG, force=FORCE, fs=FS, subject=PRIVATE_NAME)
    return path


@writer
def wav(path):
    from scipy.io import wavfile

    wavfile.write(path, int(FS), EMG.T.astype("f4"))
    return path


def write_xdf(path, *streams, chunk_samples=50):
    """Each stream is its header's XML, its stamps and its `(channels, samples)`."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    headers, timed, footers = b"", [], b""
    for number, (facts, stamps, data) in enumerate(streams, 1):
        stream = struct.pack("<I", number)
        shape = (
            f"<channel_count>{len(data)}</channel_count><channel_format>double64</channel_format>"
        )
        headers += chunk(2, stream + f"<info>{facts}{shape}</info>".encode())
        footers += chunk(6, stream + b"<info/>")
        table = np.c_[stamps, np.transpose(data)].astype("<f8")
        for first in range(0, len(table), chunk_samples):
            rows = [b"\x08" + row.tobytes() for row in table[first : first + chunk_samples]]
            content = stream + struct.pack("<BI", 4, len(rows)) + b"".join(rows)
            timed.append((first / len(table), chunk(3, content)))
    body = b"".join(content for _, content in sorted(timed, key=lambda pair: pair[0]))
    path.write_bytes(
        b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + headers + body + footers
    )
    return path


def xdf_stream(kind, fs, *labels, name="Amp", more=""):
    channels = "".join(
        f"<channel><label>{x}</label><unit>microvolts</unit>{more}</channel>" for x in labels
    )
    return (
        f"<name>{name}</name><type>{kind}</type><nominal_srate>{fs}</nominal_srate>"
        f"<desc><subject>{PRIVATE_NAME}</subject><channels>{channels}</channels></desc>"
    )


@writer
def xdf(path):
    force = (xdf_stream("Force", 100), 499.95 + TIMES[::10], [FORCE[::10]])
    return write_xdf(path, force, (xdf_stream("EMG", FS, "A", "B"), 500 + TIMES, EMG))


def write_tdms(path, *channels, segments=1):
    """Each channel is its group, name, samples and properties."""
    from nptdms import ChannelObject, RootObject, TdmsWriter

    with path.open("wb") as file, TdmsWriter(file) as tdms:
        root = RootObject({"author": PRIVATE_NAME})
        for at in range(segments):
            parts = [(*c[:2], np.array_split(c[2], segments)[at], *c[3:]) for c in channels]
            tdms.write_segment([root, *(ChannelObject(*part) for part in parts)])
    return path


@writer
def tdms(path):
    facts = {"wf_increment": 1 / FS, "unit_string": "Volts"}
    grip = (PRIVATE_NAME, "Dev1/ai2", FORCE[::10], {"wf_increment": 0.01, "unit_string": "N"})
    muscles = [(PRIVATE_NAME, f"Dev1/ai{i}", x, facts) for i, x in enumerate(EMG)]
    return write_tdms(path, *muscles, grip)


@writer
def parquet(path):
    import pandas as pd

    columns = {"RF (mV)": EMG[0], "VL (mV)": EMG[1], "Force": FORCE, "name": PRIVATE_NAME}
    moments = pd.date_range(PRIVATE_DATE, periods=N, freq="ms", tz="UTC")
    pd.DataFrame(columns, index=moments).to_parquet(path)
    return path


@writer
def opensim(path):
    header = f"{PRIVATE_NAME}\nversion=1\nnRows={N}\nnColumns=4\ninDegrees=yes\nendheader\n"
    titles = "time\tvas_lat_r\tbifemlh_r\tknee_angle_r\n"
    return write(path, header + titles + lines(TIMES, *EMG, FORCE, delimiter="\t  "))
