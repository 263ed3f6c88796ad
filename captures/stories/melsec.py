"""A MELSEC-A with an AJ71M56EF on MAP/802.3, which speaks the DIS of MMS. Its scan takes 42 ms.

A cell controller polls data registers and relays, and every few seconds a link register of MELSEC-NET station 2, which
is slow. One of its requests has to be retransmitted, one is never answered and is asked again, and one names a device
that does not exist. After 25 s a programming station uploads the parameters and tries to download the main program,
which the running PLC refuses. It stops the PLC, downloads, and starts it again. Later the PLC reports a self-diagnosis
error.
"""

import struct

from captures.mms_messages import DIS_APPLICATION, Association, bits, identity, polls, status
from captures.osi_wire import Station, Tp4Conversation, hello
from captures.wire import MS, SECOND, Recording, Scan
from dissect.plc.protocols.mms.layers import Bits, Mms, described, named

PLC = Station("08:00:70:56:00:01", "49.0001.0800.7056.0001.01")
CELL = Station("02:00:4d:00:00:10", "49.0001.0200.4d00.0010.01")
PROGRAMMER = Station("02:00:4d:00:00:20", "49.0001.0200.4d00.0020.01")
SCAN = 42 * MS
PROGRAM = {"programInvocationName": "P_main00"}
RUNNING = {"state": "running", "listOfDomainNames": ["D_main00"], "mmsDeletable": True, "reusable": True}
RUNNING |= {"monitor": False, "startArgument": ""}
MAIN_SEQUENCE = ("MAINSEQ", "FF", "0", "2048", "press line")
# AJ71M56EF MMS Interface Manual, chapter 3.
SERVICES = [place for place, bit in enumerate(Bits.of(bytes.fromhex("ee0000270ff40000010010"))) if bit == "1"]


def record() -> Recording:
    recording = Recording(seed=56)
    scan = Scan(recording, SCAN)
    for at in (0, 30 * SECOND):
        hello(recording, at, PLC)
    _cell_controller(recording, _open(recording, scan, CELL, 200 * MS))
    _programmer(recording, _open(recording, scan, PROGRAMMER, 25 * SECOND))
    return recording


def _open(recording: Recording, scan: Scan, host: Station, at: int) -> Association:
    association = Association(Tp4Conversation(recording, host, PLC), scan, seed=at, scans=2)
    agreed = Mms.initiate(1100, 2, 2, 0, version=0, parameters=("vnam", "vadr"), services=SERVICES).response()
    at = association.open(at, Mms.initiate(2048, 4, 4, 2, version=0), agreed, DIS_APPLICATION)
    association.call(at + 10 * MS, "identify", None, identity("MITSUBISHI ELE.", "MELSEC-A", "REV. 01. 000"))
    return association


def _cell_controller(recording: Recording, cell: Association) -> None:
    registers, relays = described("D100", {"octet-string": 8}), described("M100", {"bit-string": 16})
    cell.call(600 * MS, "status", False, status("operational", bits(104, 8 + 36)))
    for number, at in enumerate(polls(recording, SECOND, 64 * SECOND, 410 * MS)):
        request = Mms.read(registers, relays)
        values = [struct.pack("<4H", number, 1200 + number % 7, 85, 0), bits(16, 0, 1 + number % 15)]
        if number == 19:  # the request is lost behind the point of capture
            cell.send(at, request, acknowledged=False)
            at = cell.send(cell.answer_time(cell.link.resend(at + 250 * MS, True)), request.response(values), False)
        elif number == 4:  # the next poll is the retry
            cell.send(at, request)
        else:
            at = cell.ask(at, request, values)
        if number == 50:
            cell.ask(at + cell.pause(), Mms.read("Q99"), error=("resource", "processor-resource-unavailable"))
        elif number % 12 == 5:
            request = Mms.read("02.W10")
            at = cell.answer_time(cell.send(at + cell.pause(), request), 4)
            cell.send(at, request.response([400 + number]), False)
        elif number % 24 == 11:
            cell.ask(at + cell.pause(), Mms.write(("D200", 1500 + number), ("M20", True)))
        elif number % 36 == 30:
            cell.send(at + 150 * MS, Mms.report((named("PARTS_MADE"), 3 * number)), False)
        if number == 124:  # M9008, the self-diagnosis error
            report = status("partially-operational", bits(104, 8 + 8, 8 + 36))
            cell.send(at + 150 * MS, Mms(service="unsolicitedStatus", parameters=report), False)


def _programmer(recording: Recording, station: Association) -> None:
    sizes = {"listOfCapabilities": ["MAINSEQ 2048", "PARAM 3072"], "moreFollows": False}
    at = station.call(25500 * MS, "getCapabilityList", {}, sizes)
    at = station.call(at + 10 * MS, "getProgramInvocationAttributes", "P_main00", RUNNING)
    at = station.upload(
        at + SECOND, "D_param00", recording.random.randbytes(3072), 512, ("PARAM", "FF", "0", "3072", "")
    )
    opening = {"domainName": "D_main00", "listOfCapabilities": list(MAIN_SEQUENCE), "sharable": False}
    at = station.call(
        at + 2 * SECOND, "initiateDownloadSequence", opening, error=("definition", "object-attribute-inconsistent")
    )
    at = station.call(at + 4 * SECOND, "stop", PROGRAM)
    at = station.call(at + 300 * MS, "reset", PROGRAM)
    at = station.download(at + SECOND, "D_main00", recording.random.randbytes(4096), 512, MAIN_SEQUENCE)
    at = station.call(at + 2 * SECOND, "start", PROGRAM)
    at = station.call(at + 300 * MS, "getProgramInvocationAttributes", "P_main00", RUNNING)
    station.release(at + SECOND)
