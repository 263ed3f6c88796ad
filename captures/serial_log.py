"""Writes the simulated DF1 capture again as the hex log of a serial monitor: `python -m captures.serial_log`."""

from pathlib import Path

from dissect.plc.capture.timeline import Timeline

FOLDER = Path(__file__).parent
CAPTURE, LOG = FOLDER / "simulated-df1.pcapng", FOLDER / "simulated-df1.log"

_LINE_BYTES = 16


def log_text() -> str:
    """A frame's first line has its time and direction, and every line has an ASCII column."""
    lines = ["Simulated: this is not real traffic. DF1 full duplex, 19200 8N1", ""]
    for batch in Timeline([CAPTURE]).batches():
        for _, time, record, _, interface in batch:
            frame = record[8 + record[3] :]  # past the tags that name the protocol
            seconds, microseconds = divmod(time // 1000, 1_000_000)
            head = f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{microseconds:06}"
            head += " RX" if interface.direction else " TX"
            for at in range(0, len(frame), _LINE_BYTES):
                row = frame[at : at + _LINE_BYTES]
                shown = "".join(chr(byte) if 0x20 <= byte < 0x7F else "." for byte in row)
                lines.append(f"{'' if at else head:18}  {row.hex(' ').upper():{3 * _LINE_BYTES}} |{shown}|")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    LOG.write_text(log_text(), encoding="ascii", newline="\n")
    print(LOG)
